# For `promtool test rules`: each alert is silent on a healthy service and fires on its own trouble.
rule_files: [../deploy/alerts.yml]
tests:
  - name: healthy
    interval: 1m
    input_series:
      - { series: 'patsort_build_info{job="kubernetes-pods"}', values: 1x30 }
      - { series: 'patsort_http_requests_total{route="/sort",status="200"}', values: 0+1000x30 }
      - { series: 'patsort_rejections_total{reason="queue_full"}', values: 0+1x30 }
      - { series: patsort_memory_reserved_bytes, values: 10x30 }
      - { series: patsort_memory_budget_bytes, values: 100x30 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 20m, exp_samples: [] }
  - name: in trouble
    interval: 1m
    input_series:
      - { series: 'patsort_build_info{job="kubernetes-pods"}', values: 1x15 stale }
      - { series: 'patsort_http_requests_total{route="/sort",status="503"}', values: 0+10x30 }
      - { series: 'patsort_http_requests_total{route="/sort",status="500"}', values: _x18 1x10 }
      - { series: 'patsort_rejections_total{reason="queue_full"}', values: 0+10x30 }
      - { series: patsort_memory_reserved_bytes, values: 90x30 }
      - { series: patsort_memory_budget_bytes, values: 100x30 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="PatsortDown"}', value: 1 }
          - { labels: '{alertname="PatsortFaults"}', value: 1 }
          - { labels: '{alertname="PatsortOverloaded"}', value: 1 }
          - { labels: '{alertname="PatsortMemoryBudgetFull"}', value: 1 }
