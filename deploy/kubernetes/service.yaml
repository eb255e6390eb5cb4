apiVersion: v1
kind: Service
metadata:
  name: patsort
spec:
  selector:
    app.kubernetes.io/name: patsort
  ports:
    - name: http
      port: 8080
      targetPort: http
