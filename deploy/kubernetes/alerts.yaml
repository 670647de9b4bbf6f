apiVersion: apps/v1
kind: Deployment
metadata:
  name: alerts
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: alerts}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/component: alerts}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: alerts}
      containers:
        - name: alerts
          image: beaconwatch
          args: [serve, alerts]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - {name: BEACONWATCH_ALERTS_ADDRESS, value: "0.0.0.0:4061"}
            - {name: BEACONWATCH_ALERTS_METRICS_ADDRESS, value: "0.0.0.0:4071"}
            - name: BEACONWATCH_DATABASE
              valueFrom:
                secretKeyRef: {name: database, key: uri}
          ports:
            - {name: grpc, containerPort: 4061}
            - {name: metrics, containerPort: 4071}
          # It does not listen until it has reached and migrated the database.
          startupProbe:
            tcpSocket: {port: metrics}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            exec:
              command: [beaconwatch, health, alerts]
            periodSeconds: 5
            timeoutSeconds: 4
          # Not health, which follows the database: a restart would not mend that.
          livenessProbe:
            # The kernel would accept a bare connection even for a process that is frozen.
            httpGet: {path: /metrics, port: metrics}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 200Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: tls, mountPath: /run/tls, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: tls
          secret: {secretName: tls}
        - name: scratch
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: alerts
spec:
  selector: {app.kubernetes.io/component: alerts}
  ports:
    - {name: grpc, port: 4061, targetPort: grpc}
---
apiVersion: v1
kind: Service
metadata:
  name: alerts-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: alerts}
  ports:
    - {name: metrics, port: 4071, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: alerts
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: alerts}
