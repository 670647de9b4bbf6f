# PROMETHEUS_URL comes from Grafana's environment.
apiVersion: 1
datasources:
  - name: Beaconwatch
    uid: beaconwatch
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    jsonData:
      timeInterval: 10s
