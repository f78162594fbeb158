# Two ways of equal IGP cost from west to east. The southern one is slow.
nodes:
  - {name: west, router_id: 192.0.2.1, sid: 1, msd: 4}
  - {name: north, router_id: 192.0.2.2, sid: 2}
  - {name: south, router_id: 192.0.2.3, sid: 3}
  - {name: east, router_id: 192.0.2.4, sid: 4, srgb: [{first: 16000, last: 16999}]}
links:
  - {from: west, to: north, delay: 1ms}
  - {from: west, to: south, delay: 9ms}
  - {from: south, to: east, delay: 9ms}
  - {from: north, to: east, delay: 1ms, one_way: true, adjacency_sids: [{label: 24001}, {label: 24002, protected: true}]}
  - {from: east, to: north, delay: 1ms, one_way: true, adjacency_sids: [{label: 24001}]}
