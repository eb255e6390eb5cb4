groups:
  - name: patsort
    rules:
      - alert: PatsortDown
        # A failed scrape ends this series, whatever the job is called.
        expr: absent(patsort_build_info)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No replica answers its scrape.

      - alert: PatsortFaults
        # The second half catches the first fault, whose series has no earlier sample to rise from.
        expr: |
          increase(patsort_http_requests_total{status="500"}[10m]) > 0
          or (patsort_http_requests_total{status="500"} unless patsort_http_requests_total offset 10m)
        labels: { severity: critical }
        annotations:
          summary: A job has panicked. The log gives the place and the request's id.

      - alert: PatsortOverloaded
        expr: |
          sum(rate(patsort_rejections_total{reason=~"queue_full|memory_busy|disk_busy|deadline_exceeded"}[5m]))
          / sum(rate(patsort_http_requests_total{route=~"/sort|/sort/batch|/merge|/check|/inspect"}[5m])) > 0.01
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over 1% of sorts are refused or time out. Add replicas, cores or memory.

      - alert: PatsortMemoryBudgetFull
        expr: avg_over_time(patsort_memory_reserved_bytes[10m]) / patsort_memory_budget_bytes > 0.75
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Requests are taking turns at the memory budget. Raise it, or add replicas.
