apiVersion: 1
providers:
  - name: beaconwatch
    folder: Beaconwatch
    type: file
    options:
      path: /usr/share/beaconwatch/grafana/dashboards
