# docs/running.md has the first steps. Put POSTGRES_PASSWORD, and any REMLIFE_ settings, in a file .env.

x-remlife: &remlife
  build: .
  init: true
  environment:
    REMLIFE_DATABASE_URL: postgresql://remlife@postgres:5432/remlife
    REMLIFE_BROKER_URL: redis://redis:6379/0
    # Apart from the URL, where a password's punctuation would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    REMLIFE_CONCURRENCY: ${REMLIFE_CONCURRENCY:-2}
    REMLIFE_CORS_ORIGINS: ${REMLIFE_CORS_ORIGINS:-}
    REMLIFE_LEASE_S: ${REMLIFE_LEASE_S:-}
    REMLIFE_LOG_FORMAT: ${REMLIFE_LOG_FORMAT:-json}
    REMLIFE_MAX_ATTEMPTS: ${REMLIFE_MAX_ATTEMPTS:-}
    REMLIFE_MAX_BODY_MB: ${REMLIFE_MAX_BODY_MB:-}
    REMLIFE_MAX_NESTING: ${REMLIFE_MAX_NESTING:-}
    REMLIFE_MAX_QUEUED_JOBS: ${REMLIFE_MAX_QUEUED_JOBS:-}
    REMLIFE_MAX_ROWS: ${REMLIFE_MAX_ROWS:-}
    REMLIFE_MAX_RUN_S: ${REMLIFE_MAX_RUN_S:-}
    REMLIFE_MAX_SAMPLES: ${REMLIFE_MAX_SAMPLES:-}
    REMLIFE_MAX_STEPS: ${REMLIFE_MAX_STEPS:-}
    REMLIFE_MAX_UNPACKED_MB: ${REMLIFE_MAX_UNPACKED_MB:-}
    REMLIFE_MAX_UPLOAD_MB: ${REMLIFE_MAX_UPLOAD_MB:-}
    REMLIFE_WEBHOOK_HOSTS: ${REMLIFE_WEBHOOK_HOSTS:-}

x-once-migrated: &once-migrated
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: remlife
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the first start runs a passing server on the socket alone.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--port", "5432", "--username", "remlife"]
      interval: 5s
      retries: 20
    restart: unless-stopped

  redis:
    image: redis:7
    # It carries only job ids, and a lost one is sent again.
    command: ["redis-server", "--port", "6379", "--save", "", "--appendonly", "no"]
    healthcheck:
      test: ["CMD", "redis-cli", "-p", "6379", "ping"]
      interval: 5s
    restart: unless-stopped

  migrate:
    <<: *remlife
    command: ["remlife", "migrate"]
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *remlife
    ports:
      - "${LISTEN_ON:-127.0.0.1:8000}:8000"
    depends_on: *once-migrated
    restart: unless-stopped

  worker:
    <<: *remlife
    command: ["remlife", "worker"]
    healthcheck:
      test: ["CMD", "remlife", "check-worker"]
      interval: 60s
      timeout: 30s
      start_period: 120s
    deploy:
      replicas: 2
    stop_grace_period: 30s
    depends_on: *once-migrated
    restart: unless-stopped

volumes:
  database:
