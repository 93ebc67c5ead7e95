# Tests read this file but do not run it. See docs/deployment.md.
# It reads POSTGRES_PASSWORD, LIBRARY and any SPARSESEARCH_ setting from .env in this folder.
name: sparsesearch

x-app: &app
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://sparsesearch:${POSTGRES_PASSWORD:?set it in deploy/.env}@postgres/sparsesearch
    REDIS_URL: redis://redis:6379/0
    OPENSEARCH_URL: http://opensearch:9200
    SPARSESEARCH_LIBRARY_ROOTS: /library
  volumes:
    - data:/data
    - ${LIBRARY:?name your picture folder in deploy/.env}:/library:ro
  networks: [default, services]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
    opensearch: {condition: service_healthy}

services:
  web:
    <<: *app
    command: [sparsesearch, serve, --host, 0.0.0.0]
    ports:
      - ${WEB_ADDRESS:-127.0.0.1}:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 5m

  worker:
    <<: *app
    command: [sparsesearch, worker]

  postgres:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb # Parallel queries and vacuums fail in Docker's default of 64 MB.
    environment:
      POSTGRES_USER: sparsesearch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
    networks: [services]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, sparsesearch]
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7
    restart: unless-stopped
    # Jobs are rows in the database, so Redis holds nothing worth keeping.
    command: [redis-server, --save, ""]
    networks: [services]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  opensearch:
    image: opensearchproject/opensearch:3
    restart: unless-stopped
    environment:
      discovery.type: single-node
      # Free space. The defaults are shares of the disk, and refuse new indexes with 10% still free.
      cluster.routing.allocation.disk.watermark.low: 5gb
      cluster.routing.allocation.disk.watermark.high: 3gb
      cluster.routing.allocation.disk.watermark.flood_stage: 1gb
      OPENSEARCH_JAVA_OPTS: -Xms1g -Xmx1g
      # No TLS or login, which is safe only while it stays on the internal network.
      DISABLE_SECURITY_PLUGIN: "true"
      DISABLE_INSTALL_DEMO_CONFIG: "true"
    ulimits:
      nofile: {soft: 65536, hard: 65536}
    volumes:
      - opensearch:/usr/share/opensearch/data
    networks: [services]
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow&timeout=4s"]
      interval: 5s
      start_period: 3m

networks:
  services:
    internal: true

volumes:
  data:
  postgres:
  opensearch:
