# Needs Kubernetes 1.30 or later, for the sleep before a stop.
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
      terminationGracePeriodSeconds: 160
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      volumes:
        # Larger than --max-temp, so that a request is refused before the pod is evicted.
        - { name: temp, emptyDir: { sizeLimit: 9Gi } }
      containers:
        - name: patsort
          # Build the Dockerfile, push the image to your registry, and name it here.
          image: patsort:0.2.0
          env:
            # The most that a request may take: 60 s to upload, 30 to sort and 60 to download.
            - { name: PATSORT_SHUTDOWN_GRACE, value: 150s }
            - { name: PATSORT_TEMP_DIR, value: /tmp }
            - { name: PATSORT_MAX_TEMP, value: 8GiB }
          volumeMounts:
            - { name: temp, mountPath: /tmp }
          ports:
            - name: http
              containerPort: 8080
          resources:
            requests:
              cpu: "1"
              ephemeral-storage: 9Gi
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
