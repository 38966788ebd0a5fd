# Run with: promtool test rules graceful-exit.test.yml
rule_files:
  - graceful-exit.rules.yml
evaluation_interval: 1m

tests:
  - name: One sample from a process that then exits is enough, and the alert ends after an hour
    interval: 1m
    input_series:
      - series: 'graceful_exit_last_drain_outcome{instance="a", outcome="timed_out"}'
        values: 0 0 1 stale
      - series: 'graceful_exit_last_drain_timestamp_seconds{instance="a"}'
        values: _ _ 120 stale
    alert_rule_test:
      - eval_time: 1m
        alertname: GracefulExitDrainCutWork
      - eval_time: 30m
        alertname: GracefulExitDrainCutWork
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, outcome: timed_out}
            exp_annotations:
              summary: A drain of a cut work (timed_out).
              description: The report names the work, and the option to change.
      - eval_time: 30m
        alertname: GracefulExitCleanupFailed
      - eval_time: 65m
        alertname: GracefulExitDrainCutWork

  - name: A successor tells of a killed drain for as long as it lives, but the alert ends
    interval: 1m
    input_series:
      - series: 'graceful_exit_last_drain_outcome{instance="a", outcome="unfinished"}'
        values: 1+0x120
      - series: 'graceful_exit_last_drain_timestamp_seconds{instance="a"}'
        values: 0+0x120
    alert_rule_test:
      - eval_time: 5m
        alertname: GracefulExitDrainCutWork
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, outcome: unfinished}
            exp_annotations:
              summary: A drain of a cut work (unfinished).
              description: The report names the work, and the option to change.
      - eval_time: 90m
        alertname: GracefulExitDrainCutWork

  - name: A failed cleanup is not cut work
    interval: 1m
    input_series:
      - series: 'graceful_exit_last_drain_outcome{instance="a", outcome="cleanup_failed"}'
        values: "1"
      - series: 'graceful_exit_last_drain_timestamp_seconds{instance="a"}'
        values: "0"
    alert_rule_test:
      - eval_time: 5m
        alertname: GracefulExitDrainCutWork
      - eval_time: 5m
        alertname: GracefulExitCleanupFailed
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, outcome: cleanup_failed}
            exp_annotations:
              summary: The cleanup of a failed.
              description: The report names the step that threw or hung.

  - name: Of three clean drains, the two that took over 80% of their time are named
    interval: 1m
    input_series:
      - series: 'graceful_exit_deadline_seconds{instance="quick"}'
        values: 40 40 40
      - series: 'graceful_exit_last_drain_outcome{instance="quick", outcome="clean"}'
        values: 0 0 1
      - series: 'graceful_exit_time_left_seconds{instance="quick"}'
        values: _ 35 _
      - series: 'graceful_exit_last_drain_wait_seconds{instance="quick"}'
        values: _ _ 8
      - series: 'graceful_exit_last_drain_timestamp_seconds{instance="quick"}'
        values: _ _ 120
      - series: 'graceful_exit_deadline_seconds{instance="reported"}'
        values: 40 40 40
      # Micrometer sends NaN for a value that is not known yet.
      - series: 'graceful_exit_last_drain_wait_seconds{instance="reported"}'
        values: NaN NaN 36
      - series: 'graceful_exit_last_drain_timestamp_seconds{instance="reported"}'
        values: NaN NaN 120
      - series: 'graceful_exit_deadline_seconds{instance="scraped"}'
        values: 40 40 40
      - series: 'graceful_exit_time_left_seconds{instance="scraped"}'
        values: _ 30 2
    alert_rule_test:
      - eval_time: 10m
        alertname: GracefulExitDrainCutWork
      - eval_time: 10m
        alertname: GracefulExitDrainNearDeadline
        exp_alerts:
          - exp_labels: {severity: warning, instance: reported}
            exp_annotations:
              summary: A drain of reported used 90% of its time.
              description: Raise suicideTimeout, or Spring Boot's phase timeout, and the platform's grace period with it.
          - exp_labels: {severity: warning, instance: scraped}
            exp_annotations:
              summary: A drain of scraped used 95% of its time.
              description: Raise suicideTimeout, or Spring Boot's phase timeout, and the platform's grace period with it.
