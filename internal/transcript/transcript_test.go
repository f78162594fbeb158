package transcript

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestALogHoldsTheLatestMessagesWithinItsSize(t *testing.T) {
	var (
		log    Log
		all    [][]byte
		random = rand.New(rand.NewPCG(1, 2))
	)
	for i := range 2000 {
		message := bytes.Repeat([]byte{byte(i)}, random.IntN(1<<random.IntN(14)))
		log.Add(i%3 == 0, message)
		all = append(all, message)
		entries := log.Entries()
		if cap(log.entries) > size || len(entries) == 0 || len(entries) < len(all) && len(log.entries) < size/2-maxKept-headerLen {
			t.Fatalf("after %d messages, %d are kept in %d of %d bytes", len(all), len(entries), len(log.entries), cap(log.entries))
		}
		for j, entry := range entries {
			n := len(all) - len(entries) + j
			if want := all[n]; entry.Sent != (n%3 == 0) || entry.Length != len(want) || !bytes.Equal(entry.Raw, want[:min(len(want), maxKept)]) {
				t.Fatalf("message %d came back as %+v", n, entry)
			}
		}
	}
	if allocations := testing.AllocsPerRun(500, func() { log.Add(true, all[0]) }); allocations > 0 {
		t.Errorf("a full log allocates %v times a message", allocations)
	}
}
