# Set POSTGRES_PASSWORD and FAIRWHEEL_ADMIN_KEY first, in the environment or in .env.
x-fairwheel: &fairwheel
  build: .
  restart: unless-stopped
  stop_grace_period: 60s
  environment:
    FAIRWHEEL_DATABASE_URL: ${FAIRWHEEL_DATABASE_URL:-postgresql://fairwheel@database/fairwheel}
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    FAIRWHEEL_ADMIN_KEY: ${FAIRWHEEL_ADMIN_KEY:?set FAIRWHEEL_ADMIN_KEY}
    FAIRWHEEL_ISSUER: ${FAIRWHEEL_ISSUER:-}
    FAIRWHEEL_CERTIFICATE_DAYS: ${FAIRWHEEL_CERTIFICATE_DAYS:-}
    FAIRWHEEL_PUBLIC_URL: ${FAIRWHEEL_PUBLIC_URL:-}
    FAIRWHEEL_ROOT_PATH: ${FAIRWHEEL_ROOT_PATH:-}
    FAIRWHEEL_RATE_LIMIT: ${FAIRWHEEL_RATE_LIMIT:-}
    FAIRWHEEL_LOG_REQUESTS: ${FAIRWHEEL_LOG_REQUESTS:-}
    FAIRWHEEL_SEND_WEBHOOKS: ${FAIRWHEEL_SEND_WEBHOOKS:-}
    FAIRWHEEL_WEBHOOK_NETWORKS: ${FAIRWHEEL_WEBHOOK_NETWORKS:-}
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
  volumes:
    - signing-key:/data
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:15
    # Parallel queries and vacuums use /dev/shm, and fail once Docker's default of 64 MB is full.
    shm_size: 1gb
    restart: unless-stopped
    environment:
      POSTGRES_USER: fairwheel
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "fairwheel"]
      interval: 5s
      retries: 12

  api:
    <<: *fairwheel
    command: ["fairwheel", "serve", "--host", "0.0.0.0", "--port", "8000", "--no-jobs"]
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *fairwheel
    command: ["fairwheel", "worker"]
    # It serves no HTTP. The metric fairwheel_workers counts the live ones.
    healthcheck:
      disable: true

volumes:
  database:
  signing-key:
