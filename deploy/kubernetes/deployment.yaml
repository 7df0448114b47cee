apiVersion: apps/v1
kind: Deployment
metadata:
  name: newsvendor
  labels:
    app.kubernetes.io/name: newsvendor
spec:
  # The autoscaler owns the number of replicas. One stated here would reset it at every apply.
  selector:
    matchLabels:
      app.kubernetes.io/name: newsvendor
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: newsvendor
    spec:
      automountServiceAccountToken: false
      # Service links would add NEWSVENDOR_* variables of Kubernetes' own.
      enableServiceLinks: false
      # The pause before SIGTERM, then a request that waits for one time limit and runs for another.
      terminationGracePeriodSeconds: 140
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: newsvendor
      containers:
        - name: newsvendor
          # Replace with the image that you built and pushed.
          image: newsvendor:1.0.0
          ports:
            - {name: http, containerPort: 8000}
          env:
            - name: NEWSVENDOR_API_KEYS
              valueFrom:
                secretKeyRef: {name: newsvendor, key: api-keys}
            # One large solve at a time, and one process for the small ones.
            - {name: NEWSVENDOR_POOL_SIZE, value: "2"}
            # Below the limit, with room for the server, the uploads that it holds and the other process.
            - {name: NEWSVENDOR_MEMORY_LIMIT, value: 2Gi}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "3", memory: 3Gi}
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # Keep taking connections until every node has stopped sending them here.
            preStop:
              exec:
                command: [sleep, "5"]
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: temporary, mountPath: /tmp}
      volumes:
        - name: temporary
          emptyDir: {sizeLimit: 1Gi}
