package openflow

import (
	"bytes"
	"testing"
)

func FuzzReplies(f *testing.F) {
	stats := append(appendMatch(make([]byte, 48), []Field{EthType(MPLS), Label(16)}), Apply(Output(1))...)
	be.PutUint16(stats, uint16(len(stats)))
	for _, body := range [][]byte{stats, stats[:60], make([]byte, 64)} {
		f.Add(appendMessage(nil, typeMultipartReply, 0, body))
	}
	f.Add(appendMessage(nil, typeError, 0, []byte{0, 5, 0, 1}))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := readMessage(bytes.NewReader(data))
		if err != nil {
			return
		}
		if m.kind == typeError {
			_ = m.refusal()
		}
		flows, _ := parseFlows(m.body)
		ports, _ := parsePorts(m.body)
		if len(flows)*56 > len(m.body) || len(ports)*64 > len(m.body) {
			t.Errorf("%d bytes gave %d flows and %d ports", len(m.body), len(flows), len(ports))
		}
	})
}
