# Each alert has a section in the runbook and a case in tests/deploy/rules_test.yml.
# Gauges that are read from the database are the same on every replica, hence max().
groups:
  # By itself, so as to be evaluated often.
  - name: beaconwatch-probe
    interval: 2s
    rules:
      # No gauge means that no alerts service answers. One scrape may fail, as during a restart.
      - alert: BeaconwatchNotWatching
        expr: |
          max(beaconwatch_watching) == 0
          or absent(beaconwatch_watching) and absent_over_time(beaconwatch_watching[12s])
        labels: {severity: critical}
        annotations:
          summary: "A distress could not reach the rescue centres now"
          runbook: docs/runbook.md#notwatching

  - name: beaconwatch-alert-path
    rules:
      # A series for each service that has a replica answering.
      - record: beaconwatch:up
        expr: count by (service) (up{job="beaconwatch"} == 1)

      - alert: BeaconwatchServiceDown
        expr: |
          absent(beaconwatch:up{service="ingest"})
          or absent(beaconwatch:up{service="correlator"})
          or absent(beaconwatch:up{service="alerts"})
          or absent(beaconwatch:up{service="registry"})
          or absent(beaconwatch:up{service="console"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} answers"
          runbook: docs/runbook.md#servicedown

      - alert: BeaconwatchReplicaDown
        expr: up{job="beaconwatch"} == 0 and on (service) up{job="beaconwatch"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} at {{ $labels.instance }} does not answer"
          runbook: docs/runbook.md#replicadown

      - alert: BeaconwatchIngestStalled
        expr: max(beaconwatch_stalled_ingests) > 0 and max(beaconwatch_watching) == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "An ingest replica has stopped storing, while another goes on"
          runbook: docs/runbook.md#ingeststalled

      - alert: BeaconwatchNoLeadingCorrelator
        expr: absent(beaconwatch_correlator_leading == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No correlator leads, so no new alert goes out"
          runbook: docs/runbook.md#noleadingcorrelator

      - alert: BeaconwatchBacklogStale
        expr: max(beaconwatch_backlog_age_seconds) > 30
        labels: {severity: critical}
        annotations:
          summary: "An observation has waited {{ $value | humanizeDuration }} to be correlated"
          runbook: docs/runbook.md#backlogstale

      - alert: BeaconwatchObservationSetAside
        expr: max(beaconwatch_set_aside_observations) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} set aside, each of which may be a missed alert"
          runbook: docs/runbook.md#observationsetaside

      - alert: BeaconwatchObservationsLost
        expr: sum(increase(beaconwatch_lines_lost_total{kind="observation"}[30m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "Beacon messages were received and could not be stored"
          runbook: docs/runbook.md#observationslost

      - alert: BeaconwatchSlowDelivery
        expr: |
          histogram_quantile(0.99,
            sum by (le) (rate(beaconwatch_delivery_delay_seconds_bucket[5m]))) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Alerts take {{ $value | humanizeDuration }} to reach subscribers"
          runbook: docs/runbook.md#slowdelivery

      - alert: BeaconwatchNobodyWatching
        expr: sum(beaconwatch_subscribers) == 0 unless max(beaconwatch_recipients) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No rescue centre is following the distress stream, and nobody is notified"
          runbook: docs/runbook.md#nobodywatching

      - alert: BeaconwatchIncidentUnacknowledged
        expr: max(beaconwatch_oldest_unacknowledged_seconds) > 300
        labels: {severity: critical}
        annotations:
          summary: "A distress has gone unacknowledged for {{ $value | humanizeDuration }}"
          runbook: docs/runbook.md#incidentunacknowledged

  - name: beaconwatch-notifications
    rules:
      # From the alerts service, and 0 where there are no recipients and so no need of a notifier.
      - alert: BeaconwatchNotifierDown
        expr: max(beaconwatch_notifier_stalled) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No notifier is working, so nobody would be woken for a distress"
          runbook: docs/runbook.md#notifierdown

      - alert: BeaconwatchNotificationsFailing
        expr: max by (recipient) (beaconwatch_oldest_notification_seconds) > 60
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.recipient }} has been waiting for {{ $value | humanizeDuration }}"
          runbook: docs/runbook.md#notificationsfailing

      # Always fires. Something outside raises the alarm when it stops arriving.
      - alert: BeaconwatchDeadMansSwitch
        expr: vector(1)
        labels: {severity: none}
        annotations:
          summary: "Prometheus and Alertmanager are working"
          runbook: docs/runbook.md#deadmansswitch

  - name: beaconwatch-receivers
    rules:
      - alert: BeaconwatchMessagesMissing
        expr: max(beaconwatch_missing_messages) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Messages from a control centre that have not arrived: {{ $value }}"
          runbook: docs/runbook.md#messagesmissing

      - alert: BeaconwatchAllReceiversSilent
        expr: min(beaconwatch_receiver_silence_seconds) > 900
        labels: {severity: critical}
        annotations:
          summary: "No receiver has been heard for {{ $value | humanizeDuration }}"
          runbook: docs/runbook.md#allreceiverssilent

      - alert: BeaconwatchReceiverSilent
        expr: max by (receiver) (beaconwatch_receiver_silence_seconds) > 1800
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.receiver }} has been silent for {{ $value | humanizeDuration }}"
          runbook: docs/runbook.md#receiversilent

      - alert: BeaconwatchReceiverClockWrong
        expr: max by (receiver) (beaconwatch_receiver_clock_wrong) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.receiver }} is wrong"
          runbook: docs/runbook.md#receiverclockwrong

      - alert: BeaconwatchFeedDisconnected
        expr: max by (feed) (beaconwatch_feed_connected) == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Ingest cannot reach the feed {{ $labels.feed }}"
          runbook: docs/runbook.md#feeddisconnected

      - alert: BeaconwatchSenderDenied
        expr: sum(increase(beaconwatch_line_senders_denied_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A sender that is not on the allow-list is trying the line ports"
          runbook: docs/runbook.md#senderdenied

      - alert: BeaconwatchReceiverThrottled
        expr: sum(rate(beaconwatch_throttled_seconds_total[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A receiver keeps being held back by its rate limit"
          runbook: docs/runbook.md#receiverthrottled

      - alert: BeaconwatchMostInputRefused
        expr: |
          sum(rate(beaconwatch_frames_total{outcome="refused"}[15m]))
          / sum(rate(beaconwatch_frames_total[15m])) > 0.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of what receivers send is refused"
          runbook: docs/runbook.md#mostinputrefused

      - alert: BeaconwatchLinesHeld
        expr: beaconwatch_lines_held > 10000
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Ingest at {{ $labels.instance }} holds {{ $value }} lines only in memory"
          runbook: docs/runbook.md#linesheld

      - alert: BeaconwatchTrafficShed
        expr: sum(increase(beaconwatch_lines_lost_total{kind="traffic"}[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Ordinary AIS traffic is being dropped"
          runbook: docs/runbook.md#trafficshed

  - name: beaconwatch-health
    rules:
      - alert: BeaconwatchDatabaseDown
        expr: max by (service) (beaconwatch_database_up) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} cannot reach the database"
          runbook: docs/runbook.md#databasedown

      - alert: BeaconwatchOrbitsStale
        expr: max(beaconwatch_orbits_stale) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Satellites with orbital elements over a week old: {{ $value }}"
          runbook: docs/runbook.md#orbitsstale

      - alert: BeaconwatchDatabaseSlow
        expr: avg(avg_over_time(beaconwatch_database_round_trip_seconds[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The database takes {{ $value | humanizeDuration }} to answer"
          runbook: docs/runbook.md#databaseslow

      - alert: BeaconwatchDatabaseErrors
        expr: sum by (service) (increase(beaconwatch_database_errors_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} keeps getting errors from the database"
          runbook: docs/runbook.md#databaseerrors

      - alert: BeaconwatchCallsFailing
        expr: |
          sum by (service, method) (rate(
            beaconwatch_rpc_calls_total{code=~"INTERNAL|UNKNOWN|UNAVAILABLE|DATA_LOSS"}[5m]))
          / sum by (service, method) (rate(beaconwatch_rpc_calls_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls to {{ $labels.method }} fail"
          runbook: docs/runbook.md#callsfailing

      - alert: BeaconwatchCredentialsRefused
        expr: |
          sum by (service) (increase(
            beaconwatch_rpc_calls_total{code=~"UNAUTHENTICATED|PERMISSION_DENIED"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} keeps refusing a caller's token"
          runbook: docs/runbook.md#credentialsrefused

      - alert: BeaconwatchMemoryHigh
        expr: beaconwatch_resident_memory_bytes > 400e6
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} at {{ $labels.instance }} uses {{ $value | humanize }}B"
          runbook: docs/runbook.md#memoryhigh
