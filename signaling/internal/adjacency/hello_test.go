package adjacency

import (
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
)

func TestHello(t *testing.T) {
	cut := func(d time.Duration, then func(*pair)) func(*pair) {
		return func(p *pair) {
			p.loss = 1
			p.run(d)
			then(p)
			p.loss = 0
		}
	}
	nothing, restart := func(*pair) {}, func(p *pair) { p.b.restart() }
	forgetful := func(p *pair) { p.b.restart(func(c *Config) { c.Restart = rsvp.RestartCap{} }) }
	for name, test := range map[string]struct {
		graceful bool
		event    func(*pair)
		a, b     []State
	}{
		"a short cut":               {false, cut(2*time.Second, nothing), nil, nil},
		"a cut":                     {false, cut(5*time.Second, nothing), []State{Lost, Up}, []State{Lost, Up}},
		"a restart":                 {false, restart, []State{Lost, Up}, []State{Up}},
		"a graceful cut":            {true, cut(50*time.Second, nothing), []State{Paused, Back}, []State{Paused, Back}},
		"a long cut":                {true, cut(70*time.Second, nothing), []State{Paused, Lost, Up}, []State{Paused, Lost, Up}},
		"a quick graceful restart":  {true, restart, []State{Restarted}, []State{Up}},
		"a slow graceful restart":   {true, cut(50*time.Second, restart), []State{Paused, Restarted}, []State{Paused, Up}},
		"a restart that lost state": {true, forgetful, []State{Lost, Up}, []State{Up}},
	} {
		t.Run(name, func(t *testing.T) {
			options := []func(*Config){withHello, withKeys(md5Key(1, "k"))}
			if test.graceful {
				options = append(options, withRestart)
			}
			p := newPair(options...).meet()
			test.event(p)
			p.run(5 * time.Minute)
			expect(t, "a", p.a.changes, test.a...)
			expect(t, "b", p.b.changes, test.b...)
		})
	}
}

func TestANeighborThatNeverAnswersIsNeverDown(t *testing.T) {
	p := newPair(withHello)
	p.b.restart(func(c *Config) { c.Hello = 0 })
	p.a.send(p.a.message(rsvp.Path, 1))
	p.run(time.Minute)
	expect(t, "changes", p.a.changes)
	expect(t, "packets", []int{len(p.a.sent), len(p.b.sent)}, 62, 0)
}

func TestARestartedNeighborGetsNoSummary(t *testing.T) {
	p := newPair(withHello, withRestart).meet()
	path := p.a.message(rsvp.Path, 1)
	p.a.send(path)
	p.run(2 * time.Second)
	late := p.b.sent[len(p.b.sent)-1]
	p.b.restart()
	p.run(2 * time.Second)
	p.clear()
	p.a.receive(late.Packet)
	p.a.send(path)
	expect(t, "sent", p.a.types(), rsvp.Path)
	expect(t, "after a Hello of the old instance", p.a.changes)
}

func TestAFloodOfInstancesIsOneChange(t *testing.T) {
	p := newPair(withHello, withRestart).meet()
	for range 100 {
		p.b.restart()
		p.b.send(p.b.message(rsvp.Path, 1))
	}
	expect(t, "changes", p.a.changes, Restarted)
}
