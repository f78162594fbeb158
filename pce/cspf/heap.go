package cspf

import "github.com/wayleave-pce/wayleave/ted"

// queued is a node that waits to be settled.
type queued struct {
	key      uint64
	halfHops uint32
	node     ted.NodeIndex
}

func (a queued) before(b queued) bool {
	return a.key < b.key || a.key == b.key && a.halfHops < b.halfHops
}

// heap is a binary heap. A node that improves is pushed again, and its old
// entry is skipped when it comes up.
type heap []queued

func (h *heap) push(item queued) {
	items := append(*h, item)
	i := len(items) - 1
	for i > 0 && item.before(items[(i-1)/2]) {
		items[i] = items[(i-1)/2]
		i = (i - 1) / 2
	}
	items[i] = item
	*h = items
}

func (h *heap) pop() queued {
	items := *h
	top, last := items[0], items[len(items)-1]
	items = items[:len(items)-1]
	*h = items
	i := 0
	for child := 1; child < len(items); child = 2*i + 1 {
		if child+1 < len(items) && items[child+1].before(items[child]) {
			child++
		}
		if !items[child].before(last) {
			break
		}
		items[i], i = items[child], child
	}
	if i < len(items) {
		items[i] = last
	}
	return top
}
