global:
  scrape_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: patsort
    # One address for each replica.
    dns_sd_configs:
      - names: [patsort]
        type: A
        port: 8080
