package stateful

import (
	"container/heap"
	"time"
)

// appointment is an LSP's place on the agenda.
type appointment struct {
	due time.Time
	// position is one more than its index, or zero.
	position int
}

// agenda is a heap of the LSPs that need something done, the soonest first.
type agenda []*lsp

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].due.Before(a[j].due) }

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].position, a[j].position = i+1, j+1
}

func (a *agenda) Push(item any) {
	*a = append(*a, item.(*lsp))
	item.(*lsp).position = len(*a)
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	l := (*a)[last]
	(*a)[last], *a, l.position = nil, (*a)[:last], 0
	return l
}

func (a *agenda) set(l *lsp, due time.Time) {
	if l.due = due; l.position == 0 {
		heap.Push(a, l)
	} else {
		heap.Fix(a, l.position-1)
	}
}

func (a *agenda) cancel(l *lsp) {
	if l.position != 0 {
		heap.Remove(a, l.position-1)
	}
}
