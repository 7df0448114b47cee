apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: newsvendor
  labels:
    app.kubernetes.io/name: newsvendor
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: newsvendor}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
