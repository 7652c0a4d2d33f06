# The names by which replicas reach each other, whether or not they are ready.
apiVersion: v1
kind: Service
metadata: {name: bursar-replicas}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: bursar}
  ports: [{name: grpc, port: 7460}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: bursar}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: bursar}
