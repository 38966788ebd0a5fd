# Alerts on the metrics of the admin port's /metrics, or of Micrometer. Name this file under
# rule_files in prometheus.yml.
#
# A process that has drained is gone, and so are its series. Each rule therefore looks back an hour,
# and an alert ends when its drain is that old.
groups:
  - name: graceful-exit
    rules:
      - alert: GracefulExitDrainCutWork
        expr: |
          max_over_time(graceful_exit_last_drain_outcome{outcome=~"timed_out|forced|unfinished"}[1h]) == 1
          and ignoring (outcome)
          time() - max_over_time(graceful_exit_last_drain_timestamp_seconds[1h]) < 3600
        labels:
          severity: critical
        annotations:
          summary: "A drain of {{ $labels.instance }} cut work ({{ $labels.outcome }})."
          description: The report names the work, and the option to change.

      - alert: GracefulExitCleanupFailed
        expr: |
          max_over_time(graceful_exit_last_drain_outcome{outcome="cleanup_failed"}[1h]) == 1
          and ignoring (outcome)
          time() - max_over_time(graceful_exit_last_drain_timestamp_seconds[1h]) < 3600
        labels:
          severity: warning
        annotations:
          summary: "The cleanup of {{ $labels.instance }} failed."
          description: The report names the step that threw or hung.

      # The first half is for a drain that is over, and the second for one that was seen under way.
      - alert: GracefulExitDrainNearDeadline
        expr: |
          (
            max_over_time(graceful_exit_last_drain_wait_seconds[1h])
              / max_over_time(graceful_exit_deadline_seconds[1h]) > 0.8
            and
            time() - max_over_time(graceful_exit_last_drain_timestamp_seconds[1h]) < 3600
          )
          or
          1 - min_over_time(graceful_exit_time_left_seconds[1h])
            / max_over_time(graceful_exit_deadline_seconds[1h]) > 0.8
        labels:
          severity: warning
        annotations:
          summary: "A drain of {{ $labels.instance }} used {{ $value | humanizePercentage }} of its time."
          description: Raise suicideTimeout, or Spring Boot's phase timeout, and the platform's grace period with it.
