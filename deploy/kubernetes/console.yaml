# It is only a client of the other services, and is not given the database.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: console
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: console}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/component: console}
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
            matchLabels: {app.kubernetes.io/component: console}
      containers:
        - name: console
          image: beaconwatch
          args: [serve, console]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - {name: BEACONWATCH_CONSOLE_ADDRESS, value: "0.0.0.0:4064"}
            - {name: BEACONWATCH_CONSOLE_METRICS_ADDRESS, value: "0.0.0.0:4069"}
          ports:
            - {name: https, containerPort: 4064}
            - {name: metrics, containerPort: 4069}
          readinessProbe:
            exec:
              command: [beaconwatch, health, console]
            periodSeconds: 5
            timeoutSeconds: 4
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
  name: console
spec:
  selector: {app.kubernetes.io/component: console}
  ports:
    - {name: https, port: 4064, targetPort: https}
---
apiVersion: v1
kind: Service
metadata:
  name: console-metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: console}
  ports:
    - {name: metrics, port: 4069, targetPort: metrics}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: console
spec:
  minAvailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: console}
