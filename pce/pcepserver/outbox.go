package pcepserver

import (
	"errors"
	"sync"
)

// maxQueuedOrders leaves room for an order about each LSP of the largest router.
const maxQueuedOrders = 1 << 17

var errTooSlow = errors.New("it does not keep up with its updates")

// An outbox holds what the controller has for one router, so that the controller
// never waits for a connection. It has a goroutine only while it has work.
type outbox struct {
	mu               sync.Mutex
	queue            []func()
	draining, closed bool
}

// post never blocks. A router that is too far behind is disconnected, and synchronises again.
func (h *headEnd) post(send func()) {
	o := &h.outbox
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case o.closed:
	case len(o.queue) >= maxQueuedOrders:
		o.queue, o.closed = nil, true
		h.end(errTooSlow)
	default:
		if o.queue = append(o.queue, send); !o.draining {
			o.draining = true
			h.workers.Go(h.drain)
		}
	}
}

func (h *headEnd) drain() {
	for send := h.outbox.next(); send != nil; send = h.outbox.next() {
		send()
	}
}

func (o *outbox) next() (send func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	send, o.draining = pop(&o.queue)
	return send
}

func (o *outbox) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.queue, o.closed = nil, true
}

// pop takes the first of a queue, and lets go of the memory of an empty one.
func pop[T any](queue *[]T) (first T, ok bool) {
	if len(*queue) == 0 {
		*queue = nil
		return first, false
	}
	first, (*queue)[0] = (*queue)[0], first
	*queue = (*queue)[1:]
	return first, true
}
