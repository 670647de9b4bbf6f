apiVersion: v1
kind: Namespace
metadata:
  name: beaconwatch
  labels:
    pod-security.kubernetes.io/enforce: restricted
