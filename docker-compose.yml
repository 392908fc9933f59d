# There is no default password: put POSTGRES_PASSWORD in the environment, or in a .env file beside this one.
x-gasledger: &gasledger
  build: .
  init: true
  read_only: true
  cap_drop: [ALL]
  environment:
    GASLEDGER_DATABASE_URL: postgresql://gasledger@postgres/gasledger
    # Apart from the URL, so that it needs no escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    # Each of these is passed on if the environment or the .env file sets it.
    FORWARDED_ALLOW_IPS:
    GASLEDGER_ACTOR:
    GASLEDGER_LANG:
    GASLEDGER_WINDOW_OFFSET:
    GASLEDGER_PORT:
    GASLEDGER_PRICES_AT:
    GASLEDGER_BILLING_AT:
    GASLEDGER_ANNIVERSARIES_AT:
    GASLEDGER_AUDIT_AT:
    GASLEDGER_TICK:
    GASLEDGER_LOCK_TIMEOUT:
    GASLEDGER_JOB_LOCK_TIMEOUT:
    GASLEDGER_STALL_TIMEOUT:
    GASLEDGER_SILENCE_TIMEOUT:
    GASLEDGER_STATEMENT_TIMEOUT:
    GASLEDGER_WORKER_TIMEOUT:
    GASLEDGER_CLIENT_TIMEOUT:
  volumes:
    # Large batches are spooled here.
    - /tmp

services:
  postgres:
    image: postgres:17
    user: postgres
    restart: unless-stopped
    shm_size: 256mb
    command: [postgres, -c, shared_buffers=512MB, -c, max_wal_size=4GB, -c, random_page_cost=1.1]
    environment:
      POSTGRES_USER: gasledger
      POSTGRES_DB: gasledger
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - ledger:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the server does not open until its first set-up is over.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gasledger]
      interval: 2s
      timeout: 5s
      retries: 150

  migrate:
    <<: *gasledger
    command: [migrate]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *gasledger
    command: [serve, --host, 0.0.0.0]
    restart: unless-stopped
    stop_grace_period: 30s
    ports:
      # Loopback only: a proxy on this host adds TLS.
      - 127.0.0.1:${GASLEDGER_PORT:-8000}:${GASLEDGER_PORT:-8000}
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen('http://127.0.0.1:${GASLEDGER_PORT:-8000}/readyz')
      interval: 15s
      timeout: 15s
    depends_on:
      migrate:
        condition: service_completed_successfully

  scheduler:
    <<: *gasledger
    command: [scheduler]
    restart: unless-stopped
    stop_grace_period: 30s
    depends_on:
      migrate:
        condition: service_completed_successfully

volumes:
  ledger:
