apiVersion: apps/v1
kind: Deployment
metadata:
  name: patsort
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: patsort
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: patsort
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      # A Service named patsort would otherwise fill the environment with PATSORT_ variables.
      enableServiceLinks: false
      # The pause before SIGTERM, then --shutdown-grace, and a margin.
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: patsort
          # Build the Dockerfile, push the image to your registry, and name it here.
          image: patsort:0.1.0
          ports:
            - name: http
              containerPort: 8080
          resources:
            requests:
              cpu: "1"
              memory: 2Gi
            # These set the defaults: two workers, and a memory budget of 1 GiB.
            limits:
              cpu: "2"
              memory: 2Gi
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 3
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            # Lets the endpoint's removal reach every proxy before new requests are refused.
            preStop:
              sleep: { seconds: 5 }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
