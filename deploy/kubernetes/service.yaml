apiVersion: v1
kind: Service
metadata:
  name: newsvendor
  labels:
    app.kubernetes.io/name: newsvendor
spec:
  selector:
    app.kubernetes.io/name: newsvendor
  ports:
    - {name: http, port: 80, targetPort: http}
