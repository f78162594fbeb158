# AS-1 of RFC 5553's Figure 1, with a dearer way round that the PCE must reject.
nodes:
  - {name: ingress, router_id: 127.1.0.1}
  - {name: a, router_id: 127.1.0.2}
  - {name: b, router_id: 127.1.0.3}
  - {name: asbr1, router_id: 127.1.0.4}
  - {name: asbr2, router_id: 127.2.0.1, asn: 65002}
links:
  - {from: ingress, to: a, local_address: 127.1.1.1, remote_address: 127.1.1.2, te_metric: 10, bandwidth: 10G}
  - {from: a, to: b, local_address: 127.1.2.1, remote_address: 127.1.2.2, te_metric: 10, bandwidth: 10G}
  - {from: b, to: asbr1, local_address: 127.1.3.1, remote_address: 127.1.3.2, te_metric: 10, bandwidth: 10G}
  - {from: a, to: asbr1, local_address: 127.1.4.1, remote_address: 127.1.4.2, te_metric: 50, bandwidth: 10G}
  - {from: asbr1, to: asbr2, local_address: 127.12.1.1, remote_address: 127.12.1.2, te_metric: 5, bandwidth: 100G}
