package adjacency

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/signaling/internal/transport"
)

// conversation returns packets of every kind.
func conversation(options ...func(*Config)) (*pair, []Transmit) {
	p := newPair(append(options, withHello, withRestart)...)
	path := p.a.message(rsvp.Path, 1)
	for i := range 5 {
		if i == 4 {
			p.b.reset(p.b.peer(p.b.neighbor(), true))
		}
		p.a.send(path)
		p.run(2 * time.Second)
	}
	all := slices.Concat(p.a.sent, p.b.sent)
	return p, append(all, Transmit{bundle(all[:2]...), rsvp.Bundle})
}

func inIP(p transport.Packet) []byte {
	header := binary.BigEndian.AppendUint16([]byte{0x45, 0}, uint16(20+len(p.Payload)))
	return slices.Concat(header, []byte{0, 0, 0, 0, 64, 46, 0, 0}, p.Source.AsSlice(), p.Destination.AsSlice(), p.Payload)
}

func TestTsharkReadsEveryMessage(t *testing.T) {
	p, sent := conversation(withKeys(md5Key(0x0a0b0c0d0e0f, "k")))
	var packets [][]byte
	for _, s := range sent {
		packets = append(packets, inIP(s.Packet))
	}
	epoch, hello := p.a.latest.Epoch, p.a.peer(p.a.neighbor(), false).hello
	wants := map[string][]string{
		"Path": { // tshark looks for HF in the lowest bit, but RFC 2747 §2.1 draws it in the highest
			"msg=1", "flags=0x01", "integrity.flags=0x80", "integrity.key_identifier=0a0b0c0d0e0f",
			"message_id.flags=1", fmt.Sprint("message_id.epoch=", epoch), "message_id.message_id=1", "session.tunnel_id=1",
		},
		"first Hello": {"msg=20", fmt.Sprint("integrity.sequence_number=", newPair().now.UnixNano()), "hello.destination_instance=0x00000000"},
		"Hello ACK": {
			"msg=20", "ctype.hello=2", fmt.Sprintf("hello.source_instance=0x%08x", hello.theirs), fmt.Sprintf("hello.destination_instance=0x%08x", hello.ours),
			"restart_cap.restart_time=60000", "restart_cap.recovery_time=90000",
		},
		"Srefresh":  {"msg=15", fmt.Sprint("message_id_list.epoch=", epoch), "message_id_list.message_id=1"},
		"Ack":       {"msg=13", "ctype.message_id_ack=1", fmt.Sprint("message_id_ack.epoch=", epoch), "message_id_ack.message_id=1"},
		"Nack":      {"msg=13", "ctype.message_id_ack=2,1"},
		"Challenge": {"msg=25", "object=64"},
		"Response":  {"msg=26", "object=4,64"},
		"Bundle":    {"msg=12,20,26"},
	}
	var fields []string
	for _, want := range wants {
		for _, condition := range want {
			field, _, _ := strings.Cut(condition, "=")
			fields = append(fields, "rsvp."+field)
		}
	}
	slices.Sort(fields)
	frames := lab.TsharkIP(t, packets, slices.Compact(fields)...)
	for name, want := range wants {
		best := want
		for _, f := range frames {
			unmet := slices.DeleteFunc(slices.Clone(want), func(condition string) bool {
				field, value, _ := strings.Cut(condition, "=")
				return f.Get("rsvp."+field) == value
			})
			if len(unmet) < len(best) {
				best = unmet
			}
		}
		if len(best) > 0 {
			t.Errorf("the nearest to a %s lacks %v", name, best)
		}
	}
}

func TestOpenSSLAgreesWithTheDigest(t *testing.T) {
	openssl := lab.Tool(t, "openssl", "openssl")
	sha := Key{ID: 1, MAC: hmac.New(sha256.New, []byte("secret")), Send: true, Accept: true}
	for algorithm, key := range map[string]Key{"-md5": md5Key(1, "secret"), "-sha256": sha} {
		p := newPair(withKeys(key))
		p.a.send(p.a.message(rsvp.Path, 1))
		b := p.a.sent[0].Payload
		digest := b[28:][:key.MAC.Size()] // RFC 2747 §2.1, after the common header
		ours := hex.EncodeToString(digest)
		clear(digest)
		clear(b[2:4])
		command := exec.CommandContext(t.Context(), openssl, "dgst", algorithm, "-hmac", "secret", "-r")
		command.Stdin = bytes.NewReader(b)
		if theirs, err := command.Output(); err != nil || !bytes.HasPrefix(theirs, []byte(ours+" ")) {
			t.Errorf("%s: ours is %s, and openssl says %s, %v", algorithm, ours, theirs, err)
		}
	}
}

func FuzzReceive(f *testing.F) {
	keyed := withKeys(md5Key(1, "k"))
	_, plain := conversation()
	_, signed := conversation(keyed)
	for _, s := range slices.Concat(plain, signed) {
		clear(s.Payload[2:4]) // with no checksum, changes get further
		f.Add(s.Payload, plain[1].Payload)
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		for _, p := range []*pair{newPair(withHello), newPair(keyed)} {
			room := p.b.room
			p.b.send(p.b.message(rsvp.Resv, 1))
			for _, payload := range [][]byte{first, second, first} {
				p.b.receive(transport.Packet{Source: p.a.link.Addr, Payload: payload})
			}
			p.loss, p.now = 1, p.now.Add(2*time.Hour)
			p.b.Tick(p.now)
			if p.b.room != room {
				t.Errorf("%d bytes are still held", room-p.b.room)
			}
		}
	})
}
