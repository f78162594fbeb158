# Two replicas of the PCE on one Postgres and one Redis: see docs/install.md.
x-replica: &replica
  build:
    context: .
    args: [WAYLEAVE_VERSION, WAYLEAVE_COMMIT]
  command: [serve, --config, /etc/wayleave/pce.yaml]
  environment:
    POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a secret}
    REDIS_PASSWORD: ${REDIS_PASSWORD:?set REDIS_PASSWORD to a secret}
    WAYLEAVE_TOKEN: ${WAYLEAVE_TOKEN:?set WAYLEAVE_TOKEN to a secret}
  volumes: ["./packaging/compose:/etc/wayleave:ro"]
  networks: [default, stores]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  healthcheck:
    test: [CMD, /usr/bin/wayleave, ready]
    interval: 5s
    timeout: 5s
    start_period: 1m
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  ulimits:
    nofile: 65536

services:
  # A replica is known to the others by its host name.
  pce1:
    <<: *replica
    hostname: pce1
    ports:
      - "${WAYLEAVE_PCEP_ADDRESS:-127.0.0.1}:4189:4189"
      - "${WAYLEAVE_HTTP_ADDRESS:-127.0.0.1}:8189:8189"

  pce2:
    <<: *replica
    hostname: pce2
    ports:
      - "${WAYLEAVE_PCEP_ADDRESS:-127.0.0.1}:4289:4189"
      - "${WAYLEAVE_HTTP_ADDRESS:-127.0.0.1}:8289:8189"

  postgres:
    image: postgres:17
    command: [postgres]
    environment:
      POSTGRES_USER: wayleave
      POSTGRES_DB: wayleave
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a secret}
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [stores]
    healthcheck:
      # Over TCP, since the image first runs a temporary server on its Unix socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wayleave]
      interval: 5s
      timeout: 5s
      start_period: 1m
    restart: unless-stopped

  redis:
    image: redis:7.2
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?set REDIS_PASSWORD to a secret}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD to a secret}
    volumes: ["redis:/data"]
    networks: [stores]
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      timeout: 5s
      start_period: 1m
    restart: unless-stopped

networks:
  stores: {internal: true}

volumes:
  postgres:
  redis:
