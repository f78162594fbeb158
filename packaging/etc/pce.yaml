# The PCE. /usr/share/doc/wayleave/docs/configuration.md explains every key.
# Variables come from pce.env, beside this file.

# asn: 65002
# topology: [core.yaml]
store:
  dir: /var/lib/wayleave
pcep:
  listen: 127.0.0.1:4189
  # clients:
  #   - {prefix: 192.0.2.0/24, trust: inside}
http:
  listen: 127.0.0.1:8189
  tokens:
    - {name: admin, token: "${WAYLEAVE_TOKEN}", role: operator}
# bgp:
#   listen: 192.0.2.250:179
#   router_id: 192.0.2.250
#   peers:
#     - {address: 192.0.2.1, asn: 65002}
