# What every service is given. These addresses are where to dial; each sets its own to listen on.
apiVersion: v1
kind: ConfigMap
metadata:
  name: settings
data:
  BEACONWATCH_INGEST_ADDRESS: ingest:4060
  BEACONWATCH_ALERTS_ADDRESS: alerts:4061
  BEACONWATCH_REGISTRY_ADDRESS: registry:4062
  BEACONWATCH_CORRELATOR_ADDRESS: correlator:4065
  BEACONWATCH_NOTIFIER_ADDRESS: notifier:4066
  BEACONWATCH_LINE_ADDRESS: ""
  BEACONWATCH_TLS_CERT: /run/tls/tls.crt
  BEACONWATCH_TLS_KEY: /run/tls/tls.key
  BEACONWATCH_TLS_CA: /run/tls/ca.crt
  # One certificate serves them all. It must hold this name, besides those that clients use.
  BEACONWATCH_TLS_SERVER_NAME: beaconwatch
  BEACONWATCH_ALLOW_PLAINTEXT_METRICS: "true"
