# Sends distress alarms from the notifier, and the alerts of Prometheus's rules, to people.
# Replace every address that ends in .example. See docs/notifications.md.
global:
  smtp_smarthost: mail.example:587
  smtp_from: beaconwatch@watch.example

route:
  receiver: operators
  group_by: [alertname]
  group_wait: 30s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    # Each alarm by itself and at once, and then again until the incident is acknowledged.
    - matchers: ['severity="distress"']
      receiver: duty-officer
      group_by: ["..."]
      group_wait: 0s
      group_interval: 10s
      repeat_interval: 5m
    - matchers: ['alertname="BeaconwatchDeadMansSwitch"']
      receiver: dead-mans-switch
      group_wait: 0s
      group_interval: 30s
      repeat_interval: 1m
    # A distress may not be reaching anyone, so the officer must know as well as the operators.
    - matchers: ['severity="critical"']
      receiver: everyone
      group_wait: 0s
      group_interval: 1m
      repeat_interval: 30m

receivers:
  - name: duty-officer
    email_configs:
      - to: duty@watch.example
        send_resolved: true
        headers:
          Subject: >-
            {{ if eq .Status "resolved" }}Acknowledged, closed or alarmed anew: {{ end -}}
            {{ .CommonAnnotations.summary }}
        html: ""
        text: |
          {{ range .Alerts }}{{ .Annotations.description }}
          {{ .GeneratorURL }}
          {{ end }}
  - name: everyone
    email_configs:
      - &fault
        to: duty@watch.example, operators@watch.example
        send_resolved: true
        headers:
          Subject: "{{ .CommonLabels.alertname }}: {{ .Status }}"
        html: ""
        text: |
          {{ range .Alerts }}{{ .Annotations.summary }}
          See {{ .Annotations.runbook }}
          {{ end }}
  - name: operators
    email_configs:
      - <<: *fault
        to: operators@watch.example
  # A service elsewhere that raises the alarm when these calls stop.
  - name: dead-mans-switch
    webhook_configs:
      - url: https://heartbeat.example/beaconwatch
        send_resolved: false
