# Needs the Secrets `database` and `tls`. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: beaconwatch
images:
  # Where you pushed the image.
  - {name: beaconwatch, newName: registry.example/beaconwatch, newTag: 0.1.0}
resources:
  - namespace.yaml
  - settings.yaml
  - ingest.yaml
  - correlator.yaml
  - alerts.yaml
  - registry.yaml
  - notifier.yaml
  - console.yaml
