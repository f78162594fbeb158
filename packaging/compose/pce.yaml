# The config of both replicas in docker-compose.yml. Put in your own AS and PCE-ID.
asn: 65002
store:
  postgres: postgres://wayleave:${POSTGRES_PASSWORD:url}@postgres:5432/wayleave?sslmode=disable
  redis: redis://:${REDIS_PASSWORD:url}@redis:6379/0
pcep:
  # With no clients list, only the routers of this AS may connect.
  listen: 0.0.0.0:4189
http:
  listen: 0.0.0.0:8189
  tokens:
    - {name: admin, token: "${WAYLEAVE_TOKEN}", role: operator}
path_keys:
  pce_ids: [192.0.2.250]
