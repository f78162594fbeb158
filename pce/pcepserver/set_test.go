package pcepserver

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

func numbered(id uint32, request pcep.Request) pcep.Request {
	request.RP.ID, request.Source, request.Destination = id, ip(border), ip(egress)
	return request
}

func plain(ids ...uint32) (requests []pcep.Request) {
	for _, id := range ids {
		requests = append(requests, numbered(id, pcep.Request{}))
	}
	return requests
}

func linkDiverse(ids ...uint32) pcep.SVEC { return pcep.SVEC{LinkDiverse: true, RequestIDs: ids} }

func svecs(list ...pcep.SVEC) []pcep.SVEC { return list }

// outlineInSet adds the request IDs, and what is said of the set.
func outlineInSet(message pcep.Message) string {
	var ids []uint32
	text := outline(message)
	switch message := message.(type) {
	case *pcep.PCRep:
		ids = append(ids, message.Responses[0].RP.ID)
		for _, svec := range message.SVECs {
			text += " SVEC" + outlineAttributes(&svec.Attributes)
		}
	case *pcep.PCErr:
		for _, rp := range message.Groups[0].Requests {
			ids = append(ids, rp.ID)
		}
		for _, tlv := range message.Groups[0].Items[0].TLVs {
			text += fmt.Sprint(" lacks ", binary.BigEndian.Uint32(tlv.Value))
		}
	}
	return fmt.Sprint(ids, " ", text)
}

func TestSets(t *testing.T) {
	c := connect(t, start(t, Config{}), "127.0.0.1")
	const pair = "[1] 2 hops T2=10; [2] 3 hops T2=30"
	sized := func(id uint32, bits float32) pcep.Request {
		return numbered(id, with(pcep.Attributes{Bandwidth: &pcep.Bandwidth{BytesPerSecond: bits / 8}}))
	}
	faulty := numbered(2, pcep.Request{RP: pcep.RP{Granularity: pcep.GranularityLabel}})
	reported := linkDiverse(1, 2)
	reported.OF, reported.Metrics = &pcep.OF{ObjectFlags: mandatory, Code: 6}, []pcep.Metric{{Type: 6, Computed: true}}
	bounded := linkDiverse(1, 2)
	bounded.Metrics = []pcep.Metric{{ObjectFlags: mandatory, Type: 7, Bound: true, Value: 1}}
	asksOF := pcep.Request{RP: pcep.RP{SupplyOF: true}}
	for _, test := range []struct {
		name     string
		messages []pcep.PCReq
		want     string
	}{
		{"pair", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 2)), Requests: plain(1, 2)}}, pair},
		{"spread", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 2)), Requests: plain(2, 3)}, {Requests: plain(1)}}, "[3] 2 hops T2=10; " + pair},
		{"set of one", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 1)), Requests: plain(1)}}, "[1] 2 hops T2=10"},
		{"no flag", []pcep.PCReq{{SVECs: svecs(pcep.SVEC{RequestIDs: []uint32{1, 2}}), Requests: []pcep.Request{sized(1, 6e9), sized(2, 6e9)}}}, pair},
		{"OF and cost", []pcep.PCReq{{SVECs: svecs(reported), Requests: []pcep.Request{numbered(1, asksOF), numbered(2, asksOF)}}},
			"[1] 3 hops T1=30 SVEC T6=130 OF6; [2] 2 hops T1=100 SVEC T6=130 OF6"},
		{"bound on the set", []pcep.PCReq{{SVECs: svecs(bounded), Requests: plain(1, 2)}}, "[1] error 4/4; [2] error 4/4"},
		{"one cannot be", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 2)), Requests: append(plain(1), sized(2, 1e12))}}, "[1] no path 0x0; [2] no path 0x0 C 100G"},
		{"merged, with no third way", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 2), linkDiverse(2, 3), linkDiverse(3, 1)), Requests: plain(1, 2, 3)}},
			"[1] no path 0x0 C SVEC; [2] no path 0x0 C SVEC; [3] no path 0x0 C SVEC"},
		{"not to be merged", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 2), linkDiverse(2, 3)), Requests: plain(1, 2, 3)}},
			"[1] error 4/4; [2] error 4/4; [3] error 4/4"},
		{"faulty member", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 2)), Requests: append(plain(1), faulty)}}, "[2] error 4/9; [1] error 7/0 lacks 2"},
		{"late for a cancelled set", []pcep.PCReq{{SVECs: svecs(linkDiverse(1, 2)), Requests: []pcep.Request{faulty}}, {Requests: plain(1)}},
			"[2] error 4/9; [] error 7/0 lacks 1 lacks 2; [1] error 7/0"},
	} {
		for _, message := range test.messages {
			c.send(&message)
		}
		var got []string
		for range strings.SplitSeq(test.want, "; ") {
			got = append(got, outlineInSet(c.next()))
		}
		if strings.Join(got, "; ") != test.want {
			t.Errorf("%s: got %q, want %s", test.name, got, test.want)
		}
	}
	frames := lab.TsharkTCP(t, 4189, c.received, "pcep.request_id", "pcep.obj.svec.request_id_number")
	for field, want := range map[string]string{"pcep.request_id": "1,2", "pcep.obj.svec.request_id_number": "1,2,3"} {
		if !slices.ContainsFunc(frames, func(frame lab.Frame) bool { return frame.Get(field) == want }) {
			t.Errorf("tshark finds no %s of %s", field, want)
		}
	}
}

func TestIncompleteSetsAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		expired := make(chan batch, maxAwaited)
		sets := synchroniser{expired: func(b batch) { expired <- b }}
		for id := uint32(1); id < maxAwaited+2; id += 2 {
			_, batches := sets.take(&pcep.PCReq{SVECs: svecs(linkDiverse(id, id+1)), Requests: plain(id)}, terms{trust: pce.Inside})
			if (len(batches) == 1 && batches[0].cancelled) != (id > maxAwaited) {
				t.Fatalf("request %d gives %+v", id, batches)
			}
		}
		time.Sleep(syncTimer - time.Second)
		if synctest.Wait(); len(expired) > 0 {
			t.Fatal("a set expired early")
		}
		time.Sleep(time.Second)
		if synctest.Wait(); len(expired) != maxAwaited/2 || len(sets.byID) > 0 {
			t.Fatalf("%d sets expired, and %d requests are left", len(expired), len(sets.byID))
		}
		if b := <-expired; !b.cancelled || len(b.jobs) != 1 || !slices.Equal(b.missing, []uint32{b.jobs[0].wire.RP.ID + 1}) {
			t.Errorf("got %+v", b)
		}
	})
}

func TestTheLargestSet(t *testing.T) {
	c := connect(t, start(t, Config{}), "127.0.0.1")
	for size, want := range map[uint32]string{maxSetSize: "2 hops T2=10", maxSetSize + 1: "error 4/4"} {
		var ids []uint32
		for id := range size {
			ids = append(ids, id+1)
		}
		c.send(&pcep.PCReq{SVECs: svecs(pcep.SVEC{RequestIDs: ids}), Requests: plain(ids...)})
		for range size {
			if got := outline(c.next()); got != want {
				t.Fatalf("in a set of %d: %s", size, got)
			}
		}
	}
}
