# Kenshin on one machine. Its settings go in .env; see docs/docker.md.
name: kenshin

x-kenshin: &kenshin
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://kenshin:${POSTGRES_PASSWORD:?set it in .env}@postgres/kenshin
    REDIS_URL: redis://redis:6379/0
    KENSHIN_SECRET_KEY: ${KENSHIN_SECRET_KEY:?set it in .env}
    KENSHIN_LOG_LEVEL: ${KENSHIN_LOG_LEVEL:-info}
  volumes:
    - data:/data
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}
  stop_grace_period: 2m
  logging: {driver: local}

services:
  migrate:
    <<: *kenshin
    command: kenshin migrate --verbosity 0
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *kenshin
    command: kenshin serve --host 0.0.0.0 --port 8000
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 30s
      start_period: 30s

  worker:
    <<: *kenshin
    command: celery -A config --quiet worker --queues celery --concurrency 2 --hostname billing@%h

  worker-pdf:
    <<: *kenshin
    command: celery -A config --quiet worker --queues pdf --concurrency 2 --hostname pdf@%h

  worker-mail:
    <<: *kenshin
    command: celery -A config --quiet worker --queues mail --concurrency 1 --hostname mail@%h

  beat:
    <<: *kenshin
    command: celery -A config --quiet beat

  postgres:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: kenshin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    # Left to itself, it logs the statement and the row whenever it refuses one.
    command: postgres -c log_error_verbosity=terse -c log_min_error_statement=panic
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, kenshin]
      interval: 5s
      start_period: 1m
    logging: {driver: local}

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds nothing that must last: what is owed is in the database.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
    logging: {driver: local}

volumes:
  data:
  postgres:
