# Postgres, a coordinator and a worker on one host. See docs/deploy.md.
name: backreach

x-backreach: &backreach
  image: backreach
  pull_policy: never
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-client: &client
  BACKREACH_COORDINATOR: https://coordinator:7460
  BACKREACH_TLS_CA: /run/secrets/ca.crt

services:
  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    command: [postgres, -c, shared_buffers=1GB, -c, max_wal_size=4GB]
    shm_size: 1gb
    env_file: secrets/postgres.env
    environment:
      POSTGRES_USER: backreach
    networks: [database]
    volumes: ["postgres:/var/lib/postgresql/data"]
    stop_grace_period: 60s
    healthcheck:
      # Over TCP, since the image first runs a temporary server on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, backreach]
      interval: 5s
      start_period: 60s

  coordinator:
    <<: *backreach
    restart: unless-stopped
    read_only: true
    command: [coordinator]
    depends_on:
      postgres: { condition: service_healthy }
    env_file: secrets/coordinator.env
    environment:
      DATABASE_URL: postgres://backreach@postgres/backreach
      BACKREACH_LISTEN: 0.0.0.0:7460
      BACKREACH_TLS_CERT: /run/secrets/tls.crt
      BACKREACH_TLS_KEY: /run/secrets/tls.key
      BACKREACH_LOG_FORMAT: json
    secrets: [ca.crt, tls.crt, tls.key]
    networks: [database, default]
    ports: ["${BACKREACH_PUBLISH:-127.0.0.1:7460}:7460"]
    healthcheck:
      test: [CMD, curl, --fail, --silent, --cacert, /run/secrets/ca.crt, "https://localhost:7460/readyz"]
      interval: 5s
      timeout: 5s
      start_period: 60s

  worker:
    <<: *backreach
    restart: unless-stopped
    read_only: true
    command: [worker]
    depends_on:
      coordinator: { condition: service_healthy }
    env_file: secrets/worker.env
    environment:
      <<: *client
      BACKREACH_LOG_FORMAT: json
    secrets: [ca.crt]
    # It takes up to 8 s to deliver its results and hand back the rest.
    stop_grace_period: 20s

  # For operators: docker compose run --rm backreach status
  backreach:
    <<: *backreach
    profiles: [operator]
    env_file: secrets/operator.env
    environment: *client
    secrets: [ca.crt]
    volumes: ["home:/home/backreach"]

secrets:
  ca.crt: { file: secrets/ca.crt }
  tls.crt: { file: secrets/tls.crt }
  tls.key: { file: secrets/tls.key }

networks:
  database: { internal: true }

volumes:
  home:
  postgres:
