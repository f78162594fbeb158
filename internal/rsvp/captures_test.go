package rsvp

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/route"
)

// captured returns the RSVP messages of a capture in the outside data set.
func captured(t *testing.T, name string) (messages [][]byte) {
	data, err := os.ReadFile(lab.Data(t, "rsvp/"+name))
	if err != nil {
		t.Fatal(err)
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	for packet := range gopacket.NewPacketSource(reader, reader.LinkType()).Packets() {
		if ip, ok := packet.NetworkLayer().(*layers.IPv4); ok && ip.Protocol == 46 {
			messages = append(messages, ip.Payload)
		}
	}
	return messages
}

// asTshark lists a message's values under tshark's names.
func asTshark(m *Message) lab.Frame {
	f := lab.Frame{}
	add := func(field string, present bool, value any) {
		values := f["rsvp."+field]
		if present {
			values = append(values, fmt.Sprint(value))
		}
		f["rsvp."+field] = values
	}
	add("msg", true, uint8(m.Type))
	add("session.ip", true, m.Session.Endpoint)
	add("session.tunnel_id", true, m.Session.TunnelID)
	add("hop.neighbor_address_ipv4", true, m.Hop.Addr)
	add("hop.logical_interface", true, m.Hop.Handle)
	add("refresh_interval", m.Refresh > 0, m.Refresh.Milliseconds())
	add("error.error_code", m.Error.Node.IsValid(), m.Error.Problem.Code)
	add("sender.lsp_id", m.Type == Path, m.Sender.LSPID)
	bucket, ok := m.TSpec.TokenBucket()
	add("tspec.token_bucket_rate", ok, bucket.Rate)
	if m.Attribute != nil {
		add("session_attribute.name", true, strings.TrimRight(m.Attribute.Name, "\x00"))
	}
	hops := slices.Concat(m.ERO, m.RRO)
	for _, flow := range m.Flows {
		add("sender.lsp_id", true, flow.Filter.LSPID)
		add("label.label", flow.HasLabel, flow.Label)
		hops = append(hops, flow.RRO...)
	}
	for _, hop := range hops {
		add("ero_rro_subobjects.ipv4_hop", hop.Kind == route.KindAddress, hop.Addr)
		add("ero_rro_subobjects.label", hop.Kind == route.KindLabel, hop.Value)
	}
	return f
}

func TestCiscoCapture(t *testing.T) {
	messages := captured(t, "cisco-iosv-te-frr-P3-P7.pcap")
	if len(messages) != 16 {
		t.Fatalf("found %d messages, want 16", len(messages))
	}
	var packets [][]byte
	var ours []lab.Frame
	var fields []string
	for i, b := range messages {
		m, err := Parse(b)
		if err != nil {
			t.Fatalf("message %d: %v", i, err)
		}
		// The checksum is Cisco's too, so this is the outside judge of ours.
		if again := marshal(t, m); !bytes.Equal(again, b) {
			t.Errorf("message %d encodes as\n%x, want\n%x", i, again, b)
		}
		packets, ours = append(packets, inIP(b)), append(ours, asTshark(m))
		fields = slices.AppendSeq(fields, maps.Keys(ours[i]))
	}
	for i, theirs := range lab.TsharkIP(t, packets, fields...) {
		for field := range ours[i] {
			if ours[i].Get(field) != theirs.Get(field) {
				t.Errorf("message %d: %s is %q, and tshark says %q", i, field, ours[i].Get(field), theirs.Get(field))
			}
		}
	}
}

func TestRefusedCaptures(t *testing.T) {
	const notATunnel = "unknown object C-Type (14/257): class 1, C-Type 1"
	for name, want := range map[string][]string{
		"peafowl-rsvp.pcap":     {notATunnel, notATunnel, "message type 7 is not supported"},
		"tcpdump-rsvp_cap.pcap": {"wrong checksum"},
	} {
		var got []string
		for _, b := range captured(t, name) {
			_, err := Parse(b)
			got = append(got, fmt.Sprint(err))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
