# Alert rules for Prometheus. They expect the scrape job to be named `gasledger`; see docs/operations.md.
groups:
  - name: gasledger
    rules:
      - alert: GasledgerServiceDown
        expr: up{job="gasledger"} == 0 or absent(up{job="gasledger"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The service is down, or refuses Prometheus's token

      - alert: GasledgerDatabaseDown
        expr: gasledger_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The database is down or not responding

      - alert: GasledgerDatabaseReadOnly
        expr: gasledger_database_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The database is a standby or read-only, so nothing can be stored

      - alert: GasledgerAppendLockStuck
        expr: gasledger_append_lock_stuck == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A stalled process still has the append lock

      - alert: GasledgerAppendsWaiting
        expr: gasledger_append_lock_wait_seconds > 120
        labels: {severity: warning}
        annotations:
          summary: An append has waited two minutes for the lock, possibly because of an import

      - alert: GasledgerNotReady
        expr: gasledger_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: /readyz fails. Check the database, the append lock and the schema's version

      - alert: GasledgerFiguresMissing
        expr: gasledger_database_up == 1 unless gasledger_position
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The ledger's tables cannot be read in time, so the alerts on them cannot fire

      - alert: GasledgerJobFailed
        expr: gasledger_job_last_run_failed{ledger_job!~"audit|verify"} == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A job's last run failed

      - alert: GasledgerJobOverdue
        expr: time() - gasledger_job_last_success_timestamp_seconds{ledger_job!~"audit|verify"} > 26 * 3600
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: A job has not succeeded in the last 26 hours. Invoices may be issued late

      - alert: GasledgerVerificationFailed
        expr: gasledger_job_last_run_failed{ledger_job=~"audit|verify"} == 1
        labels: {severity: critical}
        annotations:
          summary: The last audit or verify failed. The log may have been altered

      - alert: GasledgerAuditOverdue
        expr: >-
          gasledger_position unless ignoring (exported_job, ledger_job)
          (time() - gasledger_job_last_success_timestamp_seconds{ledger_job="audit"} <= 26 * 3600)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: No audit has passed in the last 26 hours

      - alert: GasledgerContractsFailed
        expr: gasledger_attention{kind="failed"} > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Some contracts cannot be billed

      - alert: GasledgerHeldChargesRising
        expr: gasledger_attention{kind="held"} > min_over_time(gasledger_attention{kind="held"}[1d])
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The number of held charges has risen in the last day. Prices may be late

      - alert: GasledgerReadModelsBehind
        expr: >-
          gasledger_read_model_lag > 0 and changes((gasledger_position - gasledger_read_model_lag)[15m:1m]) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The read models are behind and do not advance. Check that a scheduler is running

      - alert: GasledgerServerErrors
        expr: increase(gasledger_http_server_errors_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Requests got 5xx, because of a bug, a lost database or overload
