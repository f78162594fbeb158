# AS-2 of RFC 5553's Figure 1, with a short cut that is too thin for the demo's LSP.
nodes:
  - {name: asbr2, router_id: 127.2.0.1}
  - {name: c, router_id: 127.2.0.2}
  - {name: d, router_id: 127.2.0.3}
  - {name: egress, router_id: 127.2.0.4}
  - {name: asbr1, router_id: 127.1.0.4, asn: 65001}
links:
  - {from: asbr2, to: c, local_address: 127.2.1.1, remote_address: 127.2.1.2, te_metric: 15, bandwidth: 10G}
  - {from: c, to: d, local_address: 127.2.2.1, remote_address: 127.2.2.2, te_metric: 15, bandwidth: 10G}
  - {from: d, to: egress, local_address: 127.2.3.1, remote_address: 127.2.3.2, te_metric: 15, bandwidth: 10G}
  - {from: c, to: egress, local_address: 127.2.4.1, remote_address: 127.2.4.2, te_metric: 10, bandwidth: 100M}
  - {from: asbr1, to: asbr2, local_address: 127.12.1.1, remote_address: 127.12.1.2, te_metric: 5, bandwidth: 100G}
