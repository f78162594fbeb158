package pcepserver

import (
	"sync"
	"time"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

const (
	// syncTimer is how long a set waits for its requests (RFC 5440 Appendix B).
	syncTimer  = time.Minute
	maxSetSize = pce.MaxPartners + 1
	// maxSVECs lets each request of a set repeat its SVEC.
	maxSVECs = 2 * maxSetSize
	// maxAwaited bounds the requests, come or not, of one peer's incomplete sets.
	maxAwaited = 256
)

// A synchroniser gathers one peer's requests into the sets that its SVECs make
// (RFC 5440 §7.13.3). SVECs that share a request make one set.
type synchroniser struct {
	// expired gets what a set holds when its time is up, on the timer's goroutine.
	expired func(batch)

	mu   sync.Mutex
	byID map[uint32]*set
}

type set struct {
	svecs []pcep.SVEC
	ids   []uint32
	// arrived holds nil for a request that has been answered.
	arrived map[uint32]*job
	faulty  bool
	// A cancelled set stays until it is complete, so that a late member does not get
	// a path that ignores the others.
	cancelled bool
	timer     *time.Timer
}

// A batch is the requests of a set that are now to be answered.
type batch struct {
	svecs     []pcep.SVEC
	jobs      []*job
	missing   []uint32
	cancelled bool
}

// take returns the requests of a message that are in no set, and the sets that it
// completes or cancels.
func (s *synchroniser) take(message *pcep.PCReq, t terms) (alone []pcep.Request, batches []batch) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(message.SVECs)+len(s.byID) == 0 {
		return message.Requests, nil
	}
	var touched []uint32
	for _, svec := range message.SVECs {
		if len(svec.RequestIDs) > 0 {
			s.add(svec)
			touched = append(touched, svec.RequestIDs[0])
		}
	}
	for _, request := range message.Requests {
		if g := s.byID[request.RP.ID]; g != nil {
			g.admit(&request, t)
			touched = append(touched, request.RP.ID)
		} else {
			alone = append(alone, request)
		}
	}
	return alone, s.settle(touched)
}

func (s *synchroniser) add(svec pcep.SVEC) {
	if s.byID == nil {
		s.byID = map[uint32]*set{}
	}
	g := &set{svecs: []pcep.SVEC{svec}, arrived: map[uint32]*job{}}
	for _, id := range svec.RequestIDs {
		if other := s.byID[id]; other == nil {
			g.ids, s.byID[id] = append(g.ids, id), g
		} else if other != g {
			g = s.merge(other, g)
		}
	}
}

// merge moves the smaller set into the larger.
func (s *synchroniser) merge(into, from *set) *set {
	if len(into.ids) < len(from.ids) {
		into, from = from, into
	}
	for _, id := range from.ids {
		if j, ok := from.arrived[id]; ok {
			into.arrived[id] = j
		}
		s.byID[id] = into
	}
	into.ids, into.svecs = append(into.ids, from.ids...), append(into.svecs, from.svecs...)
	into.svecs = into.svecs[:min(len(into.svecs), maxSVECs+1)]
	into.faulty, into.cancelled = into.faulty || from.faulty, into.cancelled || from.cancelled
	from.stopTimer()
	return into
}

func (g *set) admit(request *pcep.Request, t terms) {
	j := new(job)
	if j.translate(request, t); j.err == nil && (request.RP.PathKey || g.tooLarge()) {
		j.err = pcep.ErrUnsupportedParameter
	}
	g.arrived[request.RP.ID], g.faulty = j, g.faulty || j.failed()
}

func (g *set) tooLarge() bool { return len(g.ids) > maxSetSize || len(g.svecs) > maxSVECs }

func (g *set) stopTimer() {
	if g.timer != nil {
		g.timer.Stop()
	}
}

// settle looks at the sets that some requests are in.
func (s *synchroniser) settle(ids []uint32) (batches []batch) {
	var incomplete []*set
	seen := map[*set]bool{nil: true}
	for _, id := range ids {
		if g := s.byID[id]; !seen[g] && len(g.arrived) == len(g.ids) {
			batches = append(batches, s.end(g))
		} else if !seen[g] {
			seen[g], incomplete = true, append(incomplete, g)
		}
	}
	for _, g := range incomplete {
		if len(s.byID) > maxAwaited {
			batches = append(batches, s.end(g))
			continue
		}
		if g.faulty || g.cancelled || g.tooLarge() {
			batches = append(batches, g.release())
		}
		if g.timer == nil {
			g.timer = time.AfterFunc(syncTimer, func() { s.expire(g) })
		}
	}
	return batches
}

// release hands over the requests that the set holds. It names the missing ones once.
func (g *set) release() batch {
	b := batch{svecs: g.svecs, cancelled: g.cancelled || len(g.arrived) < len(g.ids) || g.tooLarge()}
	for _, id := range g.ids {
		if j, ok := g.arrived[id]; j != nil {
			b.jobs, g.arrived[id] = append(b.jobs, j), nil
		} else if !ok && !g.cancelled {
			b.missing = append(b.missing, id)
		}
	}
	g.cancelled = true
	return b
}

func (s *synchroniser) end(g *set) batch {
	g.stopTimer()
	for _, id := range g.ids {
		delete(s.byID, id)
	}
	return g.release()
}

func (s *synchroniser) expire(g *set) {
	s.mu.Lock()
	if s.byID[g.ids[0]] != g {
		s.mu.Unlock()
		return
	}
	b := s.end(g)
	s.mu.Unlock()
	s.expired(b)
}

// withdraw cancels the incomplete sets that some requests are in, and returns what they held.
func (s *synchroniser) withdraw(ids map[uint32]bool) (held []pcep.RP) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id := range ids {
		if g := s.byID[id]; g != nil {
			for _, j := range g.release().jobs {
				held = append(held, j.replyRP())
			}
		}
	}
	return held
}

// stop forgets every set.
func (s *synchroniser) stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.byID {
		g.stopTimer()
	}
	clear(s.byID)
}
