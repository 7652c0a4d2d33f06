# docs/operations.md says what to do about each.
groups:
  - name: bursar
    rules:
      - alert: BursarDown
        expr: up{job="bursar"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer"}

      - alert: BursarDiskFailing
        expr: bursar_storage_healthy == 0 or increase(bursar_storage_failures_total[10m]) > 0
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot write its books"}

      - alert: BursarConstraintBroken
        expr: bursar_constraint_outlook{outlook="broken"} == 1
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.constraint }} is broken"}

      - alert: BursarKeysBroken
        expr: bursar_keys_off_plan{how="broken"} > 0
        labels: {severity: warning}
        annotations: {summary: "some keys of {{ $labels.constraint }} are broken"}

      - alert: BursarKeysNearLimit
        expr: >-
          bursar_keys / bursar_keys_limit > 0.9
          or sum without (state) (bursar_items) / bursar_items_limit > 0.9
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has room for few more keys or items"}

      - alert: BursarConstraintAtRisk
        expr: bursar_constraint_outlook{outlook="at_risk"} == 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.constraint }} is likely to be missed"}

      - alert: BursarLearningStarved
        expr: bursar_learning_starved == 1 and on (job, instance) bursar_phase{phase="running"} == 1
        for: 6h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has too few rewards to learn from"}

      # A small cap is meant to stop most requests. BursarOffPace tells when it stops too many.
      - alert: BursarPlayStopped
        expr: >
          bursar_constraint_stopped_share{kind!="cap"} >= 0.95
          and on (job, instance) bursar_phase{phase="running"} == 1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.constraint }} stops nearly all requests"}

      - alert: BursarCapTiedUp
        expr: bursar_constraint_verdict{verdict="Tied up"} == 1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "holds leave little room under {{ $labels.constraint }}"}

      - record: bursar:cap_ahead_of_plan:share
        expr: >
          (bursar_constraint_progress{kind="cap"} - bursar_constraint_planned)
            / abs(bursar_constraint_target)
      # A cap may lag behind its plan because another is the tighter limit.
      - alert: BursarOffPace
        expr: >
          (
            bursar:cap_ahead_of_plan:share > 0.1
            or bursar:cap_ahead_of_plan:share < -0.1
              unless on (job, instance) bursar:cap_ahead_of_plan:share >= -0.1
          )
          and on (job, instance) bursar_phase{phase="running"} == 1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.constraint }} is over a tenth of its target off plan"}

      # With silent losses most decisions expire, so the share is compared with its own past.
      - record: bursar:expired_share:15m
        expr: >
          rate(bursar_expired_decisions_total[15m])
            / (rate(bursar_expired_decisions_total[15m]) + rate(bursar_reports_total[15m]) > 0)
      - alert: BursarReportsMissing
        expr: >
          bursar:expired_share:15m == 1
          or bursar:expired_share:15m > quantile_over_time(0.5, bursar:expired_share:15m[1d]) + 0.2
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "decisions of {{ $labels.instance }} expire without a report"}

      - alert: BursarDiskSlow
        expr: rate(bursar_journal_commit_seconds_sum[5m]) / rate(bursar_journal_commit_seconds_count[5m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "the disk of {{ $labels.instance }} takes over 0.1 s for a sync"}

      - alert: BursarNoGrants
        expr: bursar_fleet_in_touch == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} gets no grants from etcd"}

      - alert: BursarReplicaMissing
        expr: max by (job, replica, id) (bursar_fleet_replica_state{state=~"down|unreachable"}) == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "replica {{ $labels.replica }} cannot be reached by the others"}
