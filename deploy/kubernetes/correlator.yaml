# One replica leads, and the other takes over when its database session ends.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: correlator
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: correlator}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/component: correlator}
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
            matchLabels: {app.kubernetes.io/component: correlator}
      containers:
        - name: correlator
          image: beaconwatch
          args: [serve, correlator]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - {name: BEACONWATCH_CORRELATOR_ADDRESS, value: "0.0.0.0:4065"}
            - {name: BEACONWATCH_CORRELATOR_METRICS_ADDRESS, value: "0.0.0.0:4073"}
            - name: BEACONWATCH_DATABASE
              valueFrom:
                secretKeyRef: {name: database, key: uri}
          ports:
            - {name: grpc, containerPort: 4065}
            - {name: metrics, containerPort: 4073}
          # It does not listen until it has reached and migrated the database.
          startupProbe:
            tcpSocket: {port: metrics}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            exec:
              command: [beaconwatch, health, correlator]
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
  name: correlator
spec:
  selector: {app.kubernetes.io/component: correlator}
  ports:
    - {name: grpc, port: 4065, targetPort: grpc}
---
apiVersion: v1
kind: Service
metadata:
  name: correlator-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: correlator}
  ports:
    - {name: metrics, port: 4073, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: correlator
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: correlator}
