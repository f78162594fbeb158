package pcepserver

import (
	"testing"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

func TestAReportHasItsHoldingPriority(t *testing.T) {
	h := &headEnd{peer: &peer{who: pce.Requester{Trust: pce.Inside}}}
	for want, lspa := range map[uint8]*pcep.LSPA{7: nil, 2: {SetupPriority: 4, HoldingPriority: 2}} {
		entry := delegated(1, rsvpByB)
		entry.LSPA = lspa
		if got := h.readReport(&entry, standing{}).Holding; got != want {
			t.Errorf("it is %d, want %d", got, want)
		}
	}
}
