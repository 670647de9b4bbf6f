# For `promtool test rules`. Each case has series that should raise its alert, and others, or an
# earlier time, that should not. A sample is one minute.
rule_files:
  - ../../deploy/prometheus/rules.yml
evaluation_interval: 30s

tests:
  - name: a service is down when it fails or was never found, but not while a replica answers
    interval: 1m
    input_series:
      - series: up{job="beaconwatch", service="ingest", instance="a"}
        values: 1x20
      - series: up{job="beaconwatch", service="ingest", instance="b"}
        values: 1 1 0x18
      - series: up{job="beaconwatch", service="alerts", instance="c"}
        values: 1 1 1 0x17
      - series: up{job="beaconwatch", service="correlator", instance="d"}
        values: 1x20
      - series: up{job="beaconwatch", service="console", instance="e"}
        values: 1x20
    promql_expr_test:
      - expr: sum by (service) (ALERTS{alertname="BeaconwatchServiceDown", alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{service="registry"}', value: 1}]
      - expr: sum by (service) (ALERTS{alertname="BeaconwatchServiceDown", alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{service="alerts"}', value: 1}
          - {labels: '{service="registry"}', value: 1}
      - expr: sum by (instance) (ALERTS{alertname="BeaconwatchReplicaDown", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: sum by (instance) (ALERTS{alertname="BeaconwatchReplicaDown", alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="b"}', value: 1}]

  - name: one ingest of several stalls for long, and then all do
    interval: 1m
    input_series:
      - series: beaconwatch_stalled_ingests
        values: 0 1 0 1 1 1 2 2
      - series: beaconwatch_watching
        values: 1 1 1 1 1 1 0 0
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchIngestStalled", alertstate="firing"})
        eval_time: 90s
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchIngestStalled", alertstate="firing"})
        eval_time: 5m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchIngestStalled", alertstate="firing"})
        eval_time: 7m
        exp_samples: []

  - name: a change of leader passes, and having none does not
    interval: 1m
    input_series:
      - series: beaconwatch_correlator_leading{instance="a"}
        values: 1 1 0x10
      - series: beaconwatch_correlator_leading{instance="b"}
        values: 0 0 1 1 1 0x7
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchNoLeadingCorrelator", alertstate="firing"})
        eval_time: 4m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchNoLeadingCorrelator", alertstate="firing"})
        eval_time: 7m
        exp_samples: [{labels: '{}', value: 1}]

  - name: no correlator at all is no leader
    interval: 1m
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchNoLeadingCorrelator", alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{}', value: 1}]

  - name: observations wait, and one is set aside
    interval: 1m
    input_series:
      - series: beaconwatch_backlog_age_seconds
        values: 0 20 80
      - series: beaconwatch_set_aside_observations
        values: 0 0 1
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchBacklogStale", alertstate="firing"})
        eval_time: 1m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchBacklogStale", alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchObservationSetAside", alertstate="firing"})
        eval_time: 1m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchObservationSetAside", alertstate="firing"})
        eval_time: 2m
        exp_samples: [{labels: '{}', value: 1}]

  - name: one lost beacon message is told apart from shed traffic
    interval: 1m
    input_series:
      - series: beaconwatch_lines_lost_total{kind="traffic"}
        values: 0 0 500x20
      - series: beaconwatch_lines_lost_total{kind="observation"}
        values: 0x14 1x7
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchObservationsLost", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchTrafficShed", alertstate="firing"})
        eval_time: 5m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchObservationsLost", alertstate="firing"})
        eval_time: 20m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchTrafficShed", alertstate="firing"})
        eval_time: 20m
        exp_samples: []

  - name: delivery turns slow
    interval: 1m
    input_series:
      - series: beaconwatch_delivery_delay_seconds_bucket{le="1"}
        values: 0+10x10 100x15
      - series: beaconwatch_delivery_delay_seconds_bucket{le="5"}
        values: 0+10x26
      - series: beaconwatch_delivery_delay_seconds_bucket{le="+Inf"}
        values: 0+10x26
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchSlowDelivery", alertstate="firing"})
        eval_time: 10m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchSlowDelivery", alertstate="firing"})
        eval_time: 20m
        exp_samples: [{labels: '{}', value: 1}]

  - name: one subscriber on any replica is enough
    interval: 1m
    input_series:
      - series: beaconwatch_subscribers{instance="a"}
        values: 0x10
      - series: beaconwatch_subscribers{instance="b"}
        values: 1x5 0x5
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchNobodyWatching", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchNobodyWatching", alertstate="firing"})
        eval_time: 9m
        exp_samples: [{labels: '{}', value: 1}]

  - name: nobody need be watching while there is a recipient
    interval: 1m
    input_series:
      - series: beaconwatch_subscribers
        values: 0x12
      - series: beaconwatch_recipients
        values: 1x5 0x6
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchNobodyWatching", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchNobodyWatching", alertstate="firing"})
        eval_time: 9m
        exp_samples: [{labels: '{}', value: 1}]

  - name: the notifier stops, one recipient fails, and a message is late and then lost
    interval: 1m
    input_series:
      - series: beaconwatch_notifier_stalled
        values: 0x5 1x10
      - series: beaconwatch_oldest_notification_seconds{recipient="duty"}
        values: 0x3 30+60x11
      - series: beaconwatch_oldest_notification_seconds{recipient="chief"}
        values: 2x15
      - series: beaconwatch_missing_messages
        values: 1 1 1 0 0 0 2x9
    promql_expr_test:
      - expr: sum by (alertname) (ALERTS{alertname=~".*(Notifi|Messages).*", alertstate="firing"})
        eval_time: 4m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchNotifierDown", alertstate="firing"})
        eval_time: 7m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum by (recipient) (ALERTS{alertname="BeaconwatchNotificationsFailing"})
        eval_time: 7m
        exp_samples: [{labels: '{recipient="duty"}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchMessagesMissing", alertstate="firing"})
        eval_time: 12m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchDeadMansSwitch", alertstate="firing"})
        eval_time: 1m
        exp_samples: [{labels: '{}', value: 1}]

  - name: a distress waits five minutes and is then acknowledged
    interval: 1m
    input_series:
      - series: beaconwatch_oldest_unacknowledged_seconds
        values: 0+60x7 0
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchIncidentUnacknowledged", alertstate="firing"})
        eval_time: 5m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchIncidentUnacknowledged", alertstate="firing"})
        eval_time: 6m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchIncidentUnacknowledged", alertstate="firing"})
        eval_time: 8m
        exp_samples: []

  - name: one receiver goes silent, and then the other
    interval: 1m
    input_series:
      - series: beaconwatch_receiver_silence_seconds{receiver="north"}
        values: 0+60x60
      - series: beaconwatch_receiver_silence_seconds{receiver="south"}
        values: 0x35 60+60x25
    promql_expr_test:
      - expr: sum by (receiver) (ALERTS{alertname="BeaconwatchReceiverSilent", alertstate="firing"})
        eval_time: 30m
        exp_samples: []
      - expr: sum by (receiver) (ALERTS{alertname="BeaconwatchReceiverSilent", alertstate="firing"})
        eval_time: 35m
        exp_samples: [{labels: '{receiver="north"}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchAllReceiversSilent", alertstate="firing"})
        eval_time: 35m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchAllReceiversSilent", alertstate="firing"})
        eval_time: 55m
        exp_samples: [{labels: '{}', value: 1}]

  - name: a clock stays wrong, where another was only catching up
    interval: 1m
    input_series:
      - series: beaconwatch_receiver_clock_wrong{receiver="north"}
        values: 1x15
      - series: beaconwatch_receiver_clock_wrong{receiver="south"}
        values: 0x8 1x6
    promql_expr_test:
      - expr: |
          sum by (receiver)
          (ALERTS{alertname="BeaconwatchReceiverClockWrong", alertstate="firing"})
        eval_time: 12m
        exp_samples: [{labels: '{receiver="north"}', value: 1}]

  - name: a feed is up while any replica has it
    interval: 1m
    input_series:
      - series: beaconwatch_feed_connected{feed="coast", instance="a"}
        values: 0x5
      - series: beaconwatch_feed_connected{feed="coast", instance="b"}
        values: 1x5
      - series: beaconwatch_feed_connected{feed="port", instance="a"}
        values: 0x5
    promql_expr_test:
      - expr: sum by (feed) (ALERTS{alertname="BeaconwatchFeedDisconnected", alertstate="firing"})
        eval_time: 3m
        exp_samples: [{labels: '{feed="port"}', value: 1}]

  - name: a sender is denied
    interval: 1m
    input_series:
      - series: beaconwatch_line_senders_denied_total
        values: 7 7 7 8 8
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchSenderDenied", alertstate="firing"})
        eval_time: 2m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchSenderDenied", alertstate="firing"})
        eval_time: 4m
        exp_samples: [{labels: '{}', value: 1}]

  - name: a burst of throttling passes, and steady throttling does not
    interval: 1m
    input_series:
      - series: beaconwatch_throttled_seconds_total
        values: 0 50x15 80+30x20
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchReceiverThrottled", alertstate="firing"})
        eval_time: 12m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchReceiverThrottled", alertstate="firing"})
        eval_time: 35m
        exp_samples: [{labels: '{}', value: 1}]

  - name: refusals come to outnumber good frames
    interval: 1m
    input_series:
      - series: beaconwatch_frames_total{kind="ais", outcome="clean"}
        values: 0+100x60
      - series: beaconwatch_frames_total{kind="other", outcome="refused"}
        values: 0+20x20 800+400x39
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchMostInputRefused", alertstate="firing"})
        eval_time: 20m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchMostInputRefused", alertstate="firing"})
        eval_time: 50m
        exp_samples: [{labels: '{}', value: 1}]

  - name: lines pile up in one replica
    interval: 1m
    input_series:
      - series: beaconwatch_lines_held{instance="a"}
        values: 0+5000x10
      - series: beaconwatch_lines_held{instance="b"}
        values: 300x10
    promql_expr_test:
      - expr: sum by (instance) (ALERTS{alertname="BeaconwatchLinesHeld", alertstate="firing"})
        eval_time: 6m
        exp_samples: [{labels: '{instance="a"}', value: 1}]

  - name: a service loses the database when all its replicas do
    interval: 1m
    input_series:
      - series: beaconwatch_database_up{service="ingest", instance="a"}
        values: 1 0x5
      - series: beaconwatch_database_up{service="ingest", instance="b"}
        values: 1 1 1 0x3
    promql_expr_test:
      - expr: sum by (service) (ALERTS{alertname="BeaconwatchDatabaseDown", alertstate="firing"})
        eval_time: 2m
        exp_samples: []
      - expr: sum by (service) (ALERTS{alertname="BeaconwatchDatabaseDown", alertstate="firing"})
        eval_time: 4m
        exp_samples: [{labels: '{service="ingest"}', value: 1}]

  - name: the database turns slow
    interval: 1m
    input_series:
      - series: beaconwatch_database_round_trip_seconds
        values: 0.001x10 0.4x15
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchDatabaseSlow", alertstate="firing"})
        eval_time: 10m
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchDatabaseSlow", alertstate="firing"})
        eval_time: 20m
        exp_samples: [{labels: '{}', value: 1}]

  - name: database errors go on, or end with a restart
    interval: 1m
    input_series:
      - series: beaconwatch_database_errors_total{service="alerts"}
        values: 0+2x15
      - series: beaconwatch_database_errors_total{service="ingest"}
        values: 0 40x14
    promql_expr_test:
      - expr: sum by (service) (ALERTS{alertname="BeaconwatchDatabaseErrors", alertstate="firing"})
        eval_time: 13m
        exp_samples: [{labels: '{service="alerts"}', value: 1}]

  - name: the service's failures, refused tokens and callers' mistakes are told apart
    interval: 1m
    input_series:
      - series: beaconwatch_rpc_calls_total{service="ingest", method="Submit", code="OK"}
        values: 0+100x15
      - series: beaconwatch_rpc_calls_total{service="ingest", method="Submit", code="INTERNAL"}
        values: 0+10x15
      - series: beaconwatch_rpc_calls_total{service="alerts", method="GetIncident", code="NOT_FOUND"}
        values: 0+10x15
      - series: beaconwatch_rpc_calls_total{service="registry", method="WhoAmI", code="UNAUTHENTICATED"}
        values: 0+1x15
    promql_expr_test:
      - expr: sum by (method) (ALERTS{alertname="BeaconwatchCallsFailing", alertstate="firing"})
        eval_time: 13m
        exp_samples: [{labels: '{method="Submit"}', value: 1}]
      - expr: |
          sum by (service)
          (ALERTS{alertname="BeaconwatchCredentialsRefused", alertstate="firing"})
        eval_time: 13m
        exp_samples: [{labels: '{service="registry"}', value: 1}]

  - name: orbital elements grow stale, and are renewed
    interval: 1m
    input_series:
      - series: beaconwatch_orbits_stale{instance="a"}
        values: 0x20 3x20 0x5
    promql_expr_test:
      - expr: count(ALERTS{alertname="BeaconwatchOrbitsStale", alertstate="firing"})
        eval_time: 20m
        exp_samples: []
      - expr: count(ALERTS{alertname="BeaconwatchOrbitsStale", alertstate="firing"})
        eval_time: 38m
        exp_samples: [{labels: '{}', value: 1}]
      - expr: count(ALERTS{alertname="BeaconwatchOrbitsStale", alertstate="firing"})
        eval_time: 45m
        exp_samples: []

  - name: memory stays high
    interval: 1m
    input_series:
      - series: beaconwatch_resident_memory_bytes{instance="a"}
        values: 450000000x20
      - series: beaconwatch_resident_memory_bytes{instance="b"}
        values: 150000000x20
    promql_expr_test:
      - expr: sum by (instance) (ALERTS{alertname="BeaconwatchMemoryHigh", alertstate="firing"})
        eval_time: 10m
        exp_samples: []
      - expr: sum by (instance) (ALERTS{alertname="BeaconwatchMemoryHigh", alertstate="firing"})
        eval_time: 16m
        exp_samples: [{labels: '{instance="a"}', value: 1}]
