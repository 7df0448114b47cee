apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: newsvendor
  labels:
    app.kubernetes.io/name: newsvendor
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: newsvendor
