# Beaconwatch with PostgreSQL and its monitoring on one machine. See docs/deployment.md.
# Nothing is encrypted, so ports are published on the machine's loopback alone.
x-settings: &settings
  BEACONWATCH_ALLOW_PLAINTEXT: "true"
  BEACONWATCH_ALLOW_PLAINTEXT_METRICS: "true"
  BEACONWATCH_LINE_ADDRESS: ""
  BEACONWATCH_INGEST_ADDRESS: ingest:4060
  BEACONWATCH_ALERTS_ADDRESS: alerts:4061
  BEACONWATCH_REGISTRY_ADDRESS: registry:4062
  BEACONWATCH_CORRELATOR_ADDRESS: correlator:4065
  BEACONWATCH_NOTIFIER_ADDRESS: notifier:4066
  BEACONWATCH_CONSOLE_URL: ${CONSOLE_URL:-http://127.0.0.1:4064/}

x-database: &database
  BEACONWATCH_DATABASE: host=postgres user=beaconwatch dbname=beaconwatch
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}

x-service: &service
  build:
    context: ../..
    dockerfile: deploy/containers/Dockerfile
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: [/tmp]
  networks: [services, database]
  depends_on: [postgres]

services:
  ingest:
    <<: *service
    command: [serve, ingest]
    environment:
      <<: [*settings, *database]
      BEACONWATCH_INGEST_ADDRESS: 0.0.0.0:4060
      BEACONWATCH_INGEST_METRICS_ADDRESS: 0.0.0.0:4070
    healthcheck: {test: [CMD, beaconwatch, health, ingest], interval: 10s}
    ports: ["127.0.0.1:4060:4060"]

  correlator:
    <<: *service
    command: [serve, correlator]
    environment:
      <<: [*settings, *database]
      BEACONWATCH_CORRELATOR_ADDRESS: 0.0.0.0:4065
      BEACONWATCH_CORRELATOR_METRICS_ADDRESS: 0.0.0.0:4073
    healthcheck: {test: [CMD, beaconwatch, health, correlator], interval: 10s}
    ports: ["127.0.0.1:4065:4065"]

  alerts:
    <<: *service
    command: [serve, alerts]
    environment:
      <<: [*settings, *database]
      BEACONWATCH_ALERTS_ADDRESS: 0.0.0.0:4061
      BEACONWATCH_ALERTS_METRICS_ADDRESS: 0.0.0.0:4071
    healthcheck: {test: [CMD, beaconwatch, health, alerts], interval: 10s}
    ports: ["127.0.0.1:4061:4061"]

  registry:
    <<: *service
    command: [serve, registry]
    environment:
      <<: [*settings, *database]
      BEACONWATCH_REGISTRY_ADDRESS: 0.0.0.0:4062
      BEACONWATCH_REGISTRY_METRICS_ADDRESS: 0.0.0.0:4072
    healthcheck: {test: [CMD, beaconwatch, health, registry], interval: 10s}
    ports: ["127.0.0.1:4062:4062"]

  notifier:
    <<: *service
    command: [serve, notifier]
    environment:
      <<: [*settings, *database]
      BEACONWATCH_NOTIFIER_ADDRESS: 0.0.0.0:4066
      BEACONWATCH_NOTIFIER_METRICS_ADDRESS: 0.0.0.0:4068
    healthcheck: {test: [CMD, beaconwatch, health, notifier], interval: 10s}
    ports: ["127.0.0.1:4066:4066"]

  console:
    <<: *service
    command: [serve, console]
    environment:
      <<: *settings
      BEACONWATCH_CONSOLE_ADDRESS: 0.0.0.0:4064
      BEACONWATCH_CONSOLE_METRICS_ADDRESS: 0.0.0.0:4069
    healthcheck: {test: [CMD, beaconwatch, health, console], interval: 10s}
    networks: [services]
    depends_on: []
    ports: ["127.0.0.1:4064:4064"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: beaconwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --data-checksums
    healthcheck: {test: [CMD, pg_isready, -h, 127.0.0.1, -U, beaconwatch], interval: 10s}
    shm_size: 256mb
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [database]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes:
      - ../prometheus/compose.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/rules.yml:/etc/prometheus/rules.yml:ro
      - prometheus:/prometheus
    networks: [services]
    ports: ["127.0.0.1:9090:9090"]

  alertmanager:
    image: prom/alertmanager:v0.28.1
    restart: unless-stopped
    volumes:
      - ../alertmanager/alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro
      - alertmanager:/alertmanager
    networks: [services]
    ports: ["127.0.0.1:9093:9093"]

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      PROMETHEUS_URL: http://prometheus:9090
    volumes:
      - ../grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ../grafana/dashboards:/usr/share/beaconwatch/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    networks: [services]
    ports: ["127.0.0.1:3000:3000"]

networks:
  services:
  database:
    internal: true

volumes:
  postgres:
  prometheus:
  alertmanager:
  grafana:
