# The border agent. /usr/share/doc/wayleave/docs/agent.md explains every key.
# Variables come from agent.env, beside this file.

# It does not start until it has a router ID and interfaces.
# router_id: 192.0.2.21
# interfaces:
#   - {name: eth0, external: true}
#   - {name: eth1}
# pces:
#   - {id: 192.0.2.250, address: "192.0.2.250:4189"}
transport: raw
dataplane: none
state_dir: /var/lib/wayleave-agent
http:
  listen: 127.0.0.1:8190
  tokens:
    - {name: admin, token: "${WAYLEAVE_TOKEN}", role: operator}
