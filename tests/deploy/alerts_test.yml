# For `promtool test rules`. A check with no `exp_alerts` expects silence.
rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: down
    interval: 1m
    input_series:
      - series: 'up{job="bursar",instance="a"}'
        values: 1x5 0x5
    alert_rule_test:
      - eval_time: 6m
        alertname: BursarDown
      - eval_time: 9m
        alertname: BursarDown
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: critical}
            exp_annotations: {summary: a does not answer}

  - name: a disk that fails and recovers between two scrapes
    interval: 1m
    input_series:
      - series: 'bursar_storage_healthy{job="bursar",instance="a"}'
        values: 1x30
      - series: 'bursar_storage_failures_total{job="bursar",instance="a"}'
        values: 0x5 1x25
    alert_rule_test:
      - eval_time: 4m
        alertname: BursarDiskFailing
      - eval_time: 8m
        alertname: BursarDiskFailing
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: critical}
            exp_annotations: {summary: a cannot write its books}
      - eval_time: 25m
        alertname: BursarDiskFailing

  - name: a disk that stays failed
    interval: 1m
    input_series:
      - series: 'bursar_storage_healthy{job="bursar",instance="a"}'
        values: 0x5
    alert_rule_test:
      - eval_time: 1m
        alertname: BursarDiskFailing
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: critical}
            exp_annotations: {summary: a cannot write its books}

  - name: a slow disk
    interval: 1m
    input_series:
      - series: 'bursar_journal_commit_seconds_sum{job="bursar",instance="a"}'
        values: 0+1x20 20+30x20
      - series: 'bursar_journal_commit_seconds_count{job="bursar",instance="a"}'
        values: 0+100x41
    alert_rule_test:
      - eval_time: 20m
        alertname: BursarDiskSlow
      - eval_time: 40m
        alertname: BursarDiskSlow
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: warning}
            exp_annotations: {summary: the disk of a takes over 0.1 s for a sync}

  - name: at risk, and then broken
    interval: 1m
    input_series:
      - series: 'bursar_constraint_outlook{job="bursar",instance="a",constraint="f",outlook="at_risk"}'
        values: 1x20 0x5
      - series: 'bursar_constraint_outlook{job="bursar",instance="a",constraint="f",outlook="broken"}'
        values: 0x20 1x5
    alert_rule_test:
      - eval_time: 10m
        alertname: BursarConstraintAtRisk
      - eval_time: 16m
        alertname: BursarConstraintAtRisk
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: warning, constraint: f, outlook: at_risk}
            exp_annotations: {summary: f is likely to be missed}
      - eval_time: 16m
        alertname: BursarConstraintBroken
      - eval_time: 22m
        alertname: BursarConstraintBroken
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: critical, constraint: f, outlook: broken}
            exp_annotations: {summary: f is broken}

  - name: spending stalls, and then it is paused
    interval: 1m
    input_series:
      - series: 'bursar_constraint_target{job="bursar",instance="a",constraint="c",kind="cap"}'
        values: 1000x120
      - series: 'bursar_constraint_planned{job="bursar",instance="a",constraint="c",kind="cap"}'
        values: 0+5x120
      - series: 'bursar_constraint_progress{job="bursar",instance="a",constraint="c",kind="cap"}'
        values: 0+5x40 200x79
      - series: 'bursar_phase{job="bursar",instance="a",phase="running"}'
        values: 1x100 0x19
    alert_rule_test:
      - eval_time: 60m
        alertname: BursarOffPace
      - eval_time: 95m
        alertname: BursarOffPace
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: warning, constraint: c, kind: cap}
            exp_annotations: {summary: c is over a tenth of its target off plan}
      - eval_time: 110m
        alertname: BursarOffPace

  - name: a daily cap lags because the lifetime cap is tighter
    interval: 1m
    input_series:
      - series: 'bursar_constraint_target{job="bursar",instance="a",constraint="day",kind="cap"}'
        values: 1000x60
      - series: 'bursar_constraint_planned{job="bursar",instance="a",constraint="day",kind="cap"}'
        values: 800x60
      - series: 'bursar_constraint_progress{job="bursar",instance="a",constraint="day",kind="cap"}'
        values: 600x60
      - series: 'bursar_constraint_target{job="bursar",instance="a",constraint="all",kind="cap"}'
        values: 9000x60
      - series: 'bursar_constraint_planned{job="bursar",instance="a",constraint="all",kind="cap"}'
        values: 4000x60
      - series: 'bursar_constraint_progress{job="bursar",instance="a",constraint="all",kind="cap"}'
        values: 3990x60
      - series: 'bursar_phase{job="bursar",instance="a",phase="running"}'
        values: 1x60
    alert_rule_test:
      - eval_time: 50m
        alertname: BursarOffPace

  - name: half of the reports stop
    interval: 1m
    input_series:
      - series: 'bursar_reports_total{job="bursar",instance="a"}'
        values: 0+100x120 12050+50x40
      - series: 'bursar_expired_decisions_total{job="bursar",instance="a"}'
        values: 0x120 50+50x40
    alert_rule_test:
      - eval_time: 115m
        alertname: BursarReportsMissing
      - eval_time: 150m
        alertname: BursarReportsMissing
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: warning}
            exp_annotations: {summary: decisions of a expire without a report}

  - name: losses are silent, and then the wins stop too
    interval: 1m
    input_series:
      - series: 'bursar_reports_total{job="bursar",instance="a"}'
        values: 0+10x60 600x40
      - series: 'bursar_expired_decisions_total{job="bursar",instance="a"}'
        values: 0+90x101
    alert_rule_test:
      - eval_time: 55m
        alertname: BursarReportsMissing
      - eval_time: 95m
        alertname: BursarReportsMissing
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: warning}
            exp_annotations: {summary: decisions of a expire without a report}

  - name: an election passes in silence, and a lasting loss of etcd does not
    interval: 1m
    input_series:
      - series: 'bursar_fleet_in_touch{job="bursar",instance="a"}'
        values: 1 0 1x3 0x10
    alert_rule_test:
      - eval_time: 4m
        alertname: BursarNoGrants
      - eval_time: 8m
        alertname: BursarNoGrants
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: critical}
            exp_annotations: {summary: a gets no grants from etcd}

  - name: a replica that two others miss, until it is released
    interval: 1m
    input_series:
      - series: 'bursar_fleet_replica_state{job="bursar",instance="a",replica="c",id="1",state="down"}'
        values: 1x14 0x10
      - series: 'bursar_fleet_replica_state{job="bursar",instance="b",replica="c",id="1",state="down"}'
        values: 1x14 0x10
      - series: 'bursar_fleet_replica_state{job="bursar",instance="a",replica="c",id="1",state="released"}'
        values: 0x14 1x20
    alert_rule_test:
      - eval_time: 12m
        alertname: BursarReplicaMissing
        exp_alerts:
          - exp_labels: {job: bursar, replica: c, id: "1", severity: warning}
            exp_annotations: {summary: replica c cannot be reached by the others}
      - eval_time: 30m
        alertname: BursarReplicaMissing

  - name: too few rewards, and a ratio that stops play where a cap may
    interval: 1m
    input_series:
      - series: 'bursar_phase{job="bursar",instance="a",phase="running"}'
        values: 1x600
      - series: 'bursar_learning_starved{job="bursar",instance="a"}'
        values: 1x600
      - series: 'bursar_constraint_stopped_share{job="bursar",instance="a",constraint="cpa",kind="ratio_cap"}'
        values: 0.5x60 0.99x540
      - series: 'bursar_constraint_stopped_share{job="bursar",instance="a",constraint="spend",kind="cap"}'
        values: 0.99x600
      - series: 'bursar_constraint_verdict{job="bursar",instance="a",constraint="spend",verdict="Tied up"}'
        values: 1x600
    alert_rule_test:
      - eval_time: 1h
        alertname: BursarCapTiedUp
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, constraint: spend, verdict: Tied up, severity: warning}
            exp_annotations: {summary: holds leave little room under spend}
      - eval_time: 1h
        alertname: BursarPlayStopped
      - eval_time: 2h
        alertname: BursarPlayStopped
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, constraint: cpa, kind: ratio_cap, severity: warning}
            exp_annotations: {summary: cpa stops nearly all requests}
      - eval_time: 5h
        alertname: BursarLearningStarved
      - eval_time: 7h
        alertname: BursarLearningStarved
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, severity: warning}
            exp_annotations: {summary: a has too few rewards to learn from}

  - interval: 1m
    input_series:
      - series: 'bursar_keys_off_plan{job="bursar",instance="a",constraint="stock",how="broken"}'
        values: 0x9 2x10
      - series: 'bursar_keys{job="bursar",instance="a",constraint="stock"}'
        values: 5x9 95x10
      - series: 'bursar_keys_limit{job="bursar",instance="a",constraint="stock"}'
        values: 100x20
      - series: 'bursar_items{job="bursar",instance="b",state="present"}'
        values: 60x20
      - series: 'bursar_items{job="bursar",instance="b",state="removed"}'
        values: 0x9 35x10
      - series: 'bursar_items_limit{job="bursar",instance="b"}'
        values: 100x20
    alert_rule_test:
      - eval_time: 9m
        alertname: BursarKeysBroken
      - eval_time: 9m
        alertname: BursarKeysNearLimit
      - eval_time: 18m
        alertname: BursarKeysBroken
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, constraint: stock, how: broken, severity: warning}
            exp_annotations: {summary: some keys of stock are broken}
      - eval_time: 18m
        alertname: BursarKeysNearLimit
        exp_alerts:
          - exp_labels: {job: bursar, instance: a, constraint: stock, severity: warning}
            exp_annotations: {summary: a has room for few more keys or items}
          - exp_labels: {job: bursar, instance: b, severity: warning}
            exp_annotations: {summary: b has room for few more keys or items}
