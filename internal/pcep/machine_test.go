package pcep

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// A step is an event and a summary of the actions that it must cause. The
// event is a Message, an error for a malformed one, an RP for an unknown reply,
// nil for the timer, or a time.Duration to let pass.
type step struct {
	event any
	want  string
}

func summarize(a actions) string {
	var parts []string
	switch m := a.send.(type) {
	case *Open:
		parts = append(parts, fmt.Sprintf("Open %d/%d", m.Keepalive, m.DeadTimer))
	case *Keepalive:
		parts = append(parts, "Keepalive")
	case *Close:
		parts = append(parts, fmt.Sprintf("Close %d", m.Reason))
	case *PCErr:
		parts = append(parts, fmt.Sprintf("PCErr %d/%d", m.First().Type, m.First().Value))
		if m.Open != nil {
			parts = append(parts, summarize(actions{send: m.Open}))
		}
	}
	if a.end != nil {
		parts = append(parts, "end")
	}
	if a.wait == forever {
		parts = append(parts, "no timer")
	} else if a.wait != 0 {
		parts = append(parts, fmt.Sprintf("wait %.0f", a.wait.Seconds()))
	}
	if a.deliver {
		parts = append(parts, "deliver")
	}
	return strings.Join(parts, ", ")
}

func TestMachine(t *testing.T) {
	var (
		keepalive = &Keepalive{}
		good      = &Open{Keepalive: 10, DeadTimer: 40}
		hasty     = &Open{Keepalive: 1, DeadTimer: 4}
		garbage   = errors.New("garbage")
		opened    = step{good, "Keepalive, wait 60"}
		up        = []step{opened, {keepalive, "wait 40"}}
		haggled   = step{hasty, "PCErr 1/4, Open 5/20, wait 60"}
		unknown   = step{&Unknown{MessageType: 99}, "PCErr 2/0, wait 40"}
		zeroID    = step{pcreq(Request{Err: ErrUnknownRequest}), "wait 40, deliver"}
		stray     = step{RP{ID: 9}, "PCErr 8/0"}
	)
	afterUp := func(steps ...step) []step { return slices.Concat(up, steps) }
	for name, steps := range map[string][]step{
		"traffic":                 afterUp(step{pcreq(plainReq), "wait 40, deliver"}, step{keepalive, "wait 40"}, step{NewPCErr(ErrUnknownType), "wait 40, deliver"}),
		"dead timer":              afterUp(step{nil, "Close 2, end"}),
		"malformed while up":      afterUp(step{garbage, "Close 3, end"}),
		"peer closes":             afterUp(step{&Close{}, "end"}),
		"Open while up":           afterUp(step{good, "PCErr 9/1, wait 40"}),
		"five unknown messages":   afterUp(unknown, unknown, unknown, unknown, step{59 * time.Second, ""}, step{unknown.event, "Close 5, end"}),
		"unknown messages age":    afterUp(unknown, unknown, unknown, unknown, step{time.Minute, ""}, unknown),
		"five unknown requests":   afterUp(zeroID, stray, zeroID, stray, step{zeroID.event, "Close 4, end"}),
		"five unknown replies":    afterUp(stray, stray, stray, stray, step{stray.event, "Close 4, end"}),
		"peer without keepalives": {{&Open{DeadTimer: 4}, "Keepalive, wait 60"}, {keepalive, "no timer"}},
		"OpenWait expires":        {{nil, "PCErr 1/2, end"}},
		"KeepWait expires":        {opened, {nil, "PCErr 1/7, end"}},
		"Keepalive before Open":   {{keepalive, "PCErr 1/1, end"}},
		"request before up":       {opened, {pcreq(plainReq), "PCErr 1/1, end"}},
		"two good Opens":          {opened, {good, "PCErr 1/1, end"}},
		"malformed Open":          {{garbage, "PCErr 1/1, end"}},
		"not negotiable":          {{&Open{SessionID: 3}, "PCErr 1/3, end"}},
		"second session":          {{&Open{SessionID: 9}, "PCErr 9/1, end"}},
		"dead timer too short":    {{&Open{Keepalive: 100, DeadTimer: 99}, "PCErr 1/4, Open 100/255, wait 60"}},
		"peer gives way":          {haggled, {keepalive, "wait 60"}, {good, "Keepalive, wait 40"}},
		"peer insists":            {haggled, {keepalive, "wait 60"}, {hasty, "PCErr 1/5, end"}},
		"peer stalls":             {haggled, {keepalive, "wait 60"}, {keepalive, ""}, {nil, "PCErr 1/2, end"}},
		"we give way":             {opened, {proposal(20, 80), "Open 20/80, wait 60"}, {keepalive, "wait 40"}},
		"both give way":           {haggled, {proposal(20, 80), "Open 20/80, wait 60"}, opened, {keepalive, "wait 40"}},
		"absurd proposal":         {opened, {proposal(20, 5), "PCErr 1/6, end"}},
		"empty proposal":          {opened, {NewPCErr(ErrNegotiable), "PCErr 1/6, end"}},
		"endless proposals":       {opened, {proposal(20, 80), "Open 20/80, wait 60"}, {proposal(9, 36), "PCErr 1/6, end"}},
		"peer refuses":            {opened, {NewPCErr(ErrNotNegotiable), "end"}},
	} {
		t.Run(name, func(t *testing.T) {
			m := SessionConfig{MinPeerKeepalive: 5 * time.Second, Accept: func(o *Open) error {
				return map[uint8]error{3: garbage, 9: ErrSecondSession}[o.SessionID]
			}}.machine()
			if got := summarize(m.start()); got != "Open 30/120, wait 60" {
				t.Fatalf("started with %q", got)
			}
			var now time.Time
			for i, s := range steps {
				var a actions
				switch event := s.event.(type) {
				case Message:
					a = m.received(event, now)
				case error:
					a = m.malformed(event)
				case RP:
					a = m.unknownRequest(event, now)
				case time.Duration:
					now = now.Add(event)
				default:
					a = m.expired()
				}
				if got := summarize(a); got != s.want {
					t.Fatalf("step %d: got %q, want %q", i+1, got, s.want)
				}
			}
		})
	}
}
