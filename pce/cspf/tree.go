package cspf

import (
	"slices"

	"github.com/wayleave-pce/wayleave/ted"
)

// unreachable is the distance of a node that has no way to the target.
var unreachable = endless.cost

// distancesTo returns each node's exact distance to one node, over the arcs that
// the filter admits. A negative cost refuses an arc. Free, if set, names for
// a node another that can reach it at no cost.
func (f *filter) distancesTo(to ted.NodeIndex, cost func(from ted.NodeIndex, a *arc) int64, free map[ted.NodeIndex]ted.NodeIndex) []int64 {
	distance := slices.Repeat([]int64{unreachable}, f.graph.snapshot.NodeSlots())
	var queue heap
	offer := func(node ted.NodeIndex, d int64) {
		if d < distance[node] {
			distance[node] = d
			queue.push(queued{key{cost: d}, int32(node)})
		}
	}
	for offer(to, 0); len(queue) > 0; {
		top := queue.pop()
		node := ted.NodeIndex(top.id)
		if top.cost != distance[node] {
			continue
		}
		for _, in := range f.graph.vertex(node).in {
			if distance[in.from] <= top.cost {
				continue
			}
			if a := f.graph.arc(in.from, in.link); f.admits(a) {
				if c := cost(in.from, a); c >= 0 {
					offer(in.from, top.cost+c)
				}
			}
		}
		if other, ok := free[node]; ok {
			offer(other, top.cost)
		}
	}
	return distance
}

// distancesOn is distancesTo on one metric.
func (f *filter) distancesOn(metric Metric, to ted.NodeIndex) []int64 {
	return f.distancesTo(to, func(_ ted.NodeIndex, a *arc) int64 { return int64(a.cost(metric)) }, nil)
}
