# Three replicas of one instance, on three members of etcd. docs/fleet.md says how to run it.
x-confined: &confined
  pull_policy: never  # They are the images that you built.
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-replica: &replica
  <<: *confined
  image: bursar
  stop_grace_period: 60s
  environment:
    BURSAR_CONFIG: /etc/bursar/bidding.yaml
    BURSAR_CALLER_TOKEN_FILE: /run/secrets/caller-token
    BURSAR_OPERATOR_TOKEN_FILE: /run/secrets/operator-token
    BURSAR_ETCD: etcd-1:2379,etcd-2:2379,etcd-3:2379
  secrets: [caller-token, operator-token]
  networks:
    default: {aliases: [bursar]}  # For callers in this network, the name stands for all three.
    etcd: {}

x-etcd: &etcd
  <<: *confined
  image: bursar-etcd:3.4
  environment:
    ETCD_INITIAL_CLUSTER: etcd-1=http://etcd-1:2380,etcd-2=http://etcd-2:2380,etcd-3=http://etcd-3:2380
  networks: [etcd]

services:
  bursar-1:
    <<: *replica
    command: --replica bursar-1 --advertise bursar-1:7460
    volumes: ["../examples:/etc/bursar:ro", "bursar-data:/data"]  # The volume of compose.yaml.
    ports: ["127.0.0.1:7460:7460", "127.0.0.1:7461:7461"]
  bursar-2:
    <<: *replica
    command: --replica bursar-2 --advertise bursar-2:7460
    volumes: ["../examples:/etc/bursar:ro", "bursar-2:/data"]
    ports: ["127.0.0.1:7470:7460", "127.0.0.1:7471:7461"]
  bursar-3:
    <<: *replica
    command: --replica bursar-3 --advertise bursar-3:7460
    volumes: ["../examples:/etc/bursar:ro", "bursar-3:/data"]
    ports: ["127.0.0.1:7480:7460", "127.0.0.1:7481:7461"]

  etcd-1:
    <<: *etcd
    command: --name etcd-1 --advertise-client-urls http://etcd-1:2379 --initial-advertise-peer-urls http://etcd-1:2380
    volumes: ["etcd-1:/data"]
  etcd-2:
    <<: *etcd
    command: --name etcd-2 --advertise-client-urls http://etcd-2:2379 --initial-advertise-peer-urls http://etcd-2:2380
    volumes: ["etcd-2:/data"]
  etcd-3:
    <<: *etcd
    command: --name etcd-3 --advertise-client-urls http://etcd-3:2379 --initial-advertise-peer-urls http://etcd-3:2380
    volumes: ["etcd-3:/data"]

networks:
  etcd: {internal: true}  # Whoever reaches etcd controls the budget.

secrets:
  caller-token: {file: secrets/caller-token}
  operator-token: {file: secrets/operator-token}

volumes: {bursar-data: {}, bursar-2: {}, bursar-3: {}, etcd-1: {}, etcd-2: {}, etcd-3: {}}
