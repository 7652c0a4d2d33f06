# Bursar and Prometheus. docs/deployment.md says how to make the tokens in secrets/.
services:
  bursar:
    image: bursar
    pull_policy: never  # It is the one that you built.
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 60s
    environment:
      BURSAR_CONFIG: /etc/bursar/bidding.yaml
      BURSAR_CALLER_TOKEN_FILE: /run/secrets/caller-token
      BURSAR_OPERATOR_TOKEN_FILE: /run/secrets/operator-token
    secrets: [caller-token, operator-token]
    volumes:
      - ../examples:/etc/bursar:ro
      - bursar-data:/data
    ports: ["127.0.0.1:7460:7460", "127.0.0.1:7461:7461"]

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    secrets: [caller-token]
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
    ports: ["127.0.0.1:9090:9090"]

secrets:
  caller-token: {file: secrets/caller-token}
  operator-token: {file: secrets/operator-token}

volumes:
  bursar-data:
  prometheus-data:
