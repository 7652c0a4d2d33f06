global:
  scrape_interval: 15s
  evaluation_interval: 1m

rule_files: [alerts.yml]

scrape_configs:
  - job_name: bursar
    authorization: {credentials_file: /run/secrets/caller-token}
    static_configs:
      - targets: ["bursar:7461"]
