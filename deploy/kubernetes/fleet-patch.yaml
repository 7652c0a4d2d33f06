# What turns the single server of bursar.yaml into replicas.
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: bursar}
spec:
  replicas: 3
  serviceName: bursar-replicas
  # Neither this nor the line above can be changed in place. That keeps new replicas from starting
  # beside a single server, each with the whole budget.
  podManagementPolicy: Parallel
  template:
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: bursar}
      containers:
        - name: bursar
          env:
            - name: BURSAR_REPLICA
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - {name: BURSAR_ADVERTISE, value: "$(BURSAR_REPLICA).bursar-replicas:7460"}
            - {name: BURSAR_ETCD, value: "etcd-0.etcd:2379,etcd-1.etcd:2379,etcd-2.etcd:2379"}
