# Example alert rules for Prometheus. They expect the scrape job to be named "cronelda".
groups:
  - name: cronelda
    rules:
      - alert: CroneldaHostDown
        expr: up{job="cronelda"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"

      # The second part is for a job that was added, and failed, between two scrapes.
      - alert: CroneldaRunFailed
        expr: >
          sum by (job_name) (
            increase(cronelda_runs_total{state=~"failed|timed-out|interrupted"}[15m]) > 0
            or (cronelda_runs_total{state=~"failed|timed-out|interrupted"} > 0 unless cronelda_runs_total offset 15m)
          )
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.job_name }} has failed in the last 15 minutes"

      # Name your own job, and a little more than its period.
      - alert: CroneldaJobOverdue
        expr: time() - max by (job_name) (cronelda_job_last_success_timestamp_seconds{job_name="reports.daily"}) > 26 * 3600
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.job_name }} has had no success for 26 hours"

      - alert: CroneldaRunsLate
        expr: histogram_quantile(0.99, sum by (le) (rate(cronelda_run_lateness_seconds_bucket[10m]))) > 5
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "Runs start over 5 s late"
