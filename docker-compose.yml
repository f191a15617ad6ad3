# The deployed service, for Compose 2.24 or newer. docs/operating.md has the line that makes the two secrets.
name: isoclear

x-logging: &logging
  driver: json-file
  options: { max-size: 20m, max-file: "5" }

x-isoclear: &isoclear
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging: *logging
  stop_grace_period: 20s
  # Any other ISOCLEAR_ setting can go in .env too.
  env_file: [{ path: .env, required: false }]
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-environment: &environment
  ISOCLEAR_DATABASE_URL: postgresql://isoclear:${POSTGRES_PASSWORD:?see docs/operating.md}@postgres:5432/isoclear
  ISOCLEAR_BROKER_URL: redis://redis:6379/0
  ISOCLEAR_OPERATOR_KEY: "" # Only the API gets the key.
  ISOCLEAR_SMTP_URL: ${ISOCLEAR_SMTP_URL:-}
  ISOCLEAR_MAIL_FROM: ${ISOCLEAR_MAIL_FROM:-}
  ISOCLEAR_PUBLIC_URL: ${ISOCLEAR_PUBLIC_URL:-}
  ISOCLEAR_CORS_ORIGINS: ${ISOCLEAR_CORS_ORIGINS:-}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    logging: *logging
    shm_size: 256mb
    environment:
      POSTGRES_USER: isoclear
      POSTGRES_DB: isoclear
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?see docs/operating.md}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: while the image first sets itself up, a temporary server answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=isoclear]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    logging: *logging
    # Redis only rings the bell, so it keeps nothing.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, -u, "redis://127.0.0.1:6379", ping]
      interval: 2s
      retries: 30

  migrate:
    <<: *isoclear
    command: [isoclear, migrate]
    environment: *environment
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  api:
    <<: *isoclear
    command: [isoclear, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      ISOCLEAR_OPERATOR_KEY: ${ISOCLEAR_OPERATOR_KEY:?see docs/operating.md}
      # The port is published on loopback alone, so whatever connects is the proxy on this host.
      FORWARDED_ALLOW_IPS: "*"
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/ready')"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *isoclear
    command: [isoclear, worker]
    environment:
      <<: *environment
      ISOCLEAR_HEARTBEAT_FILE: /tmp/heartbeat
    healthcheck:
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]
      interval: 10s
      start_period: 30s

volumes:
  postgres:
