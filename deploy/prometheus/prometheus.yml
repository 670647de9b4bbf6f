# For Prometheus on the same machine as `beaconwatch up` or the systemd units.
# The rules and dashboards rely on the job's name and on the label `service`.
global:
  scrape_interval: 5s  # BeaconwatchNotWatching needs this to fire within 20 seconds.
  evaluation_interval: 10s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: beaconwatch
    static_configs:
      - {targets: ["127.0.0.1:4070"], labels: {service: ingest}}
      - {targets: ["127.0.0.1:4071"], labels: {service: alerts}}
      - {targets: ["127.0.0.1:4072"], labels: {service: registry}}
      - {targets: ["127.0.0.1:4073"], labels: {service: correlator}}
      - {targets: ["127.0.0.1:4068"], labels: {service: notifier}}
      - {targets: ["127.0.0.1:4069"], labels: {service: console}}
