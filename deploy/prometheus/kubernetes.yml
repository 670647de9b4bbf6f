# For a Prometheus in the cluster. Each name is a headless Service, and resolves to all its pods.
# Add `alerting`, to name the cluster's Alertmanager.
global:
  scrape_interval: 5s  # BeaconwatchNotWatching needs this to fire within 20 seconds.
  evaluation_interval: 10s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: beaconwatch
    dns_sd_configs:
      - {names: [ingest-metrics.beaconwatch.svc], type: A, port: 4070}
      - {names: [alerts-metrics.beaconwatch.svc], type: A, port: 4071}
      - {names: [registry-metrics.beaconwatch.svc], type: A, port: 4072}
      - {names: [correlator-metrics.beaconwatch.svc], type: A, port: 4073}
      - {names: [notifier-metrics.beaconwatch.svc], type: A, port: 4068}
      - {names: [console-metrics.beaconwatch.svc], type: A, port: 4069}
    relabel_configs:
      - source_labels: [__meta_dns_name]
        regex: (.+)-metrics\..*
        target_label: service
