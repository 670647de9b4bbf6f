# For the Compose file. Each name resolves to all of that service's replicas.
global:
  scrape_interval: 5s  # BeaconwatchNotWatching needs this to fire within 20 seconds.
  evaluation_interval: 10s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: beaconwatch
    dns_sd_configs:
      - {names: [ingest], type: A, port: 4070}
      - {names: [alerts], type: A, port: 4071}
      - {names: [registry], type: A, port: 4072}
      - {names: [correlator], type: A, port: 4073}
      - {names: [notifier], type: A, port: 4068}
      - {names: [console], type: A, port: 4069}
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: service
