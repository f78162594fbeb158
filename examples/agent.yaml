# The border router asbr2 of core.yaml; docs/agent.md explains the keys.
router_id: 192.0.2.21
interfaces:
  - {name: eth0, external: true}
  - {name: eth1, bandwidth: 10G}
tls: {cert: tls/asbr2.pem, key: tls/asbr2.key, ca: tls/ca.pem}
pces:
  - {id: 192.0.2.250, address: "192.0.2.250:4189", tls: {name: pce.example.net}}
hello_interval: 5s
# docs/rsvp-neighbors.md explains signing:
# integrity:
#   - {addresses: [198.51.100.1], keys: [{id: 1, secret: "${RSVP_KEY}"}]}
dataplane: none
state_dir: wayleave-data
mask_rro: false
hide_errors: false
stitching: {accept: true, dynamic: false}
http: {listen: "127.0.0.1:8190"}
