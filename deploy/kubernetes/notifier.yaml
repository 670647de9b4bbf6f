# One replica posts, and the other takes over within seconds when it stops.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: notifier
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: notifier}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/component: notifier}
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
            matchLabels: {app.kubernetes.io/component: notifier}
      containers:
        - name: notifier
          image: beaconwatch
          args: [serve, notifier]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - {name: BEACONWATCH_NOTIFIER_ADDRESS, value: "0.0.0.0:4066"}
            - {name: BEACONWATCH_NOTIFIER_METRICS_ADDRESS, value: "0.0.0.0:4068"}
            - name: BEACONWATCH_DATABASE
              valueFrom:
                secretKeyRef: {name: database, key: uri}
          ports:
            - {name: grpc, containerPort: 4066}
            - {name: metrics, containerPort: 4068}
          # It does not listen until it has reached and migrated the database.
          startupProbe:
            tcpSocket: {port: metrics}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            exec:
              command: [beaconwatch, health, notifier]
            periodSeconds: 5
            timeoutSeconds: 4
          # Not health, which follows the database: a restart would not mend that.
          livenessProbe:
            # The kernel would accept a bare connection even for a process that is frozen.
            httpGet: {path: /metrics, port: metrics}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 100Mi}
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
  name: notifier
spec:
  selector: {app.kubernetes.io/component: notifier}
  ports:
    - {name: grpc, port: 4066, targetPort: grpc}
---
apiVersion: v1
kind: Service
metadata:
  name: notifier-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: notifier}
  ports:
    - {name: metrics, port: 4068, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: notifier
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: notifier}
