# Two replicas behind nginx on localhost:8080, and Prometheus on localhost:9090.
name: patsort

services:
  patsort:
    build: ..
    image: patsort:0.2.0
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    environment:
      # The most that a request may take: 60 s to upload, 30 to sort and 60 to download.
      PATSORT_SHUTDOWN_GRACE: 150s
    stop_grace_period: 155s
    deploy:
      replicas: 2
      resources:
        limits:
          # The memory budget is half of this.
          memory: 2g

  nginx:
    image: nginx:1.28-alpine
    restart: unless-stopped
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    depends_on:
      patsort:
        condition: service_healthy

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./alerts.yml:/etc/prometheus/alerts.yml:ro
