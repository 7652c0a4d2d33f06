# One Bursar instance. docs/deployment.md says how to make the Secret `bursar-tokens`.
apiVersion: v1
kind: ConfigMap
metadata: {name: bursar}
data:
  instance.yaml: |
    name: spring-ads
    horizon: {start: 2026-01-01, learn_shape: day}
    features: [{name: value}]
    arms:
      - {name: no-bid, skip: true}
      - {name: bid, range: {from: 0.1, to: 10, count: 24, spacing: geometric, round_to: 0.01}}
    reward: {on_event: value}
    resources: [{name: spend, max: level, on_event: level}]
    constraints: [{resource: spend, at_most: 400, every: day}]
---
apiVersion: v1
kind: Service
metadata: {name: bursar}
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: bursar}
  ports:
    - {name: grpc, port: 7460}
    - {name: admin, port: 7461}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: bursar}
spec:
  serviceName: bursar
  replicas: 1  # A second would spend the whole budget again. For more, see kustomization.yaml.
  selector:
    matchLabels: {app.kubernetes.io/name: bursar}
  template:
    metadata:
      labels: {app.kubernetes.io/name: bursar}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # Their variables would start with BURSAR_ too.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: bursar
          image: bursar:0.1.0  # Put your registry in front.
          env:
            - {name: BURSAR_CONFIG, value: /etc/bursar/instance.yaml}
            # The server makes this itself, so that only it can read it.
            - {name: BURSAR_DATA_DIR, value: /data/instance}
            - {name: BURSAR_CALLER_TOKEN_FILE, value: /etc/bursar-tokens/caller}
            - {name: BURSAR_OPERATOR_TOKEN_FILE, value: /etc/bursar-tokens/operator}
          ports:
            - {name: grpc, containerPort: 7460}
            - {name: admin, containerPort: 7461}
          # With TLS, add `scheme: HTTPS` to each.
          startupProbe:
            httpGet: {path: /livez, port: admin}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /livez, port: admin}
            periodSeconds: 10
            timeoutSeconds: 3
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: instance, mountPath: /etc/bursar, readOnly: true}
            - {name: tokens, mountPath: /etc/bursar-tokens, readOnly: true}
      volumes:
        - name: instance
          configMap: {name: bursar}
        - name: tokens
          secret: {secretName: bursar-tokens, defaultMode: 288}  # 0440
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
