package lab

import "testing"

// verdict records a failure that the test expects.
type verdict struct {
	testing.TB
	failures int
}

func (v *verdict) Errorf(string, ...any) { v.failures++ }

func TestTsharkReadsFieldsAndRejectsMalformedPackets(t *testing.T) {
	pcepClose := []byte{0x20, 7, 0, 12, 15, 0x10, 0, 8, 0, 0, 0, 2}
	objectOverrunsMessage := []byte{0x20, 7, 0, 8, 15, 0x10, 0, 8}
	v := &verdict{TB: t}
	frames := TsharkTCP(v, 4189, [][]byte{pcepClose, objectOverrunsMessage}, "pcep.obj.close.reason")
	if got := frames[0].Get("pcep.obj.close.reason"); got != "2" {
		t.Errorf("close reason = %q, want 2", got)
	}
	if v.failures != 1 {
		t.Errorf("%d packets were rejected, want 1", v.failures)
	}
}
