# AS 65002: a cheap way through c, and a dearer, protected one through d.
nodes:
  - {name: asbr2, router_id: 192.0.2.21}
  - {name: c, router_id: 192.0.2.22}
  - {name: d, router_id: 192.0.2.23}
  - {name: egress, router_id: 192.0.2.24}
  - {name: asbr1, router_id: 198.51.100.4, asn: 65001}
links:
  - {from: asbr1, to: asbr2, local_address: 10.1.0.0, remote_address: 10.1.0.1, bandwidth: 100G}
  - {from: asbr2, to: c, local_address: 10.2.0.0, remote_address: 10.2.0.1, igp_metric: 20, te_metric: 25,
     delay: 2ms, bandwidth: 10G, unreserved: [10G, 10G, 10G, 10G, 8G, 8G, 8G, 5G], admin_groups: [0, 5], srlgs: [100, 205]}
  - {from: c, to: egress, local_address: 10.2.0.2, remote_address: 10.2.0.3, igp_metric: 20, te_metric: 20,
     delay: 1ms, bandwidth: 10G, admin_groups: [0]}
  - {from: asbr2, to: d, local_address: 10.2.0.4, remote_address: 10.2.0.5, igp_metric: 10, te_metric: 40,
     delay: 4ms, bandwidth: 100G, admin_groups: [0, 1], protection: dedicated-1+1}
  - {from: d, to: egress, local_address: 10.2.0.6, remote_address: 10.2.0.7, igp_metric: 10, te_metric: 40,
     delay: 4ms, bandwidth: 100G, admin_groups: [0, 1], protection: dedicated-1+1}
