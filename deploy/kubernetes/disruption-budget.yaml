apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: patsort
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: patsort
