# For `promtool test rules`: the alert that has seconds in which to fire.
rule_files:
  - ../../deploy/prometheus/rules.yml
evaluation_interval: 2s

tests:
  - name: the probe stops reaching one alerts replica, and then the other
    interval: 5s
    input_series:
      - series: beaconwatch_watching{instance="a"}
        values: 1 1 0 0 0 0 1
      - series: beaconwatch_watching{instance="b"}
        values: 1 1 1 1 0 0 0
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchNotWatching", alertstate="firing"})
        eval_time: 18s
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchNotWatching", alertstate="firing"})
        eval_time: 20s
        exp_samples: [{labels: '{}', value: 1}]
      - expr: sum(ALERTS{alertname="BeaconwatchNotWatching", alertstate="firing"})
        eval_time: 30s
        exp_samples: []

  - name: the alerts service misses one scrape, and later stops answering
    interval: 5s
    input_series:
      - series: beaconwatch_watching
        values: 1 1 stale 1 1 stale
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchNotWatching", alertstate="firing"})
        eval_time: 14s
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchNotWatching", alertstate="firing"})
        eval_time: 30s
        exp_samples: []
      - expr: sum(ALERTS{alertname="BeaconwatchNotWatching", alertstate="firing"})
        eval_time: 34s
        exp_samples: [{labels: '{}', value: 1}]

  - name: a Prometheus that scrapes seldom raises nothing between scrapes
    interval: 1m
    input_series:
      - series: beaconwatch_watching
        values: 1 1
    promql_expr_test:
      - expr: sum(ALERTS{alertname="BeaconwatchNotWatching", alertstate="firing"})
        eval_time: 50s
        exp_samples: []
