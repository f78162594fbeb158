package lab

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// A Frame is tshark's reading of one packet: the values of each field that was
// asked for, in packet order. `tshark -G fields` lists the names.
type Frame map[string][]string

// Get returns the values of a field joined by commas, or "" if it is absent.
func (f Frame) Get(field string) string { return strings.Join(f[field], ",") }

// Notes returns tshark's expert messages that were too mild to fail the test.
func (f Frame) Notes() []string { return f[fieldMessage] }

const (
	fieldMalformed = "_ws.malformed"
	fieldMessage   = "_ws.expert.message"
	fieldSeverity  = "_ws.expert.severity"
	fieldGroup     = "_ws.expert.group"

	severityError  = "8388608"
	groupMalformed = "117440512"
)

// TsharkIP has tshark read whole IPv4 or IPv6 packets, and returns one Frame
// for each. Anything malformed, or an expert error, fails the test. Starting
// tshark takes about a second, so pass many packets at once.
func TsharkIP(t testing.TB, packets [][]byte, fields ...string) []Frame {
	t.Helper()
	program := Tool(t, "tshark", "tshark")
	dir := t.TempDir()
	capture := filepath.Join(dir, "capture.pcap")
	if err := writeCapture(capture, packets); err != nil {
		t.Fatalf("writing a capture: %v", err)
	}
	frames, err := readCapture(program, capture, fields)
	if err != nil {
		t.Fatal(err)
	}
	if len(frames) != len(packets) {
		t.Fatalf("tshark read %d frames from %d packets", len(frames), len(packets))
	}
	for i, f := range frames {
		if f[fieldMalformed] != nil || slices.Contains(f[fieldSeverity], severityError) ||
			slices.Contains(f[fieldGroup], groupMalformed) {
			t.Errorf("tshark rejects packet %d: %q\n%x", i, f.Notes(), packets[i])
		}
	}
	return frames
}

// TsharkTCP is TsharkIP for payloads sent in order, one a segment, on one TCP
// connection to port.
func TsharkTCP(t testing.TB, port uint16, payloads [][]byte, fields ...string) []Frame {
	t.Helper()
	ip := &layers.IPv4{
		Version: 4, TTL: 64, Protocol: layers.IPProtocolTCP,
		SrcIP: net.IPv4(192, 0, 2, 1), DstIP: net.IPv4(192, 0, 2, 2),
	}
	tcp := &layers.TCP{SrcPort: 50000, DstPort: layers.TCPPort(port), Seq: 1, Ack: 1, ACK: true, PSH: true, Window: 65535}
	if err := tcp.SetNetworkLayerForChecksum(ip); err != nil {
		t.Fatal(err)
	}
	packets := make([][]byte, len(payloads))
	for i, payload := range payloads {
		buffer := gopacket.NewSerializeBuffer()
		options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
		if err := gopacket.SerializeLayers(buffer, options, ip, tcp, gopacket.Payload(payload)); err != nil {
			t.Fatalf("payload %d: %v", i, err)
		}
		packets[i] = buffer.Bytes()
		tcp.Seq += uint32(len(payload))
	}
	return TsharkIP(t, packets, fields...)
}

func writeCapture(path string, packets [][]byte) error {
	var file bytes.Buffer
	writer := pcapgo.NewWriter(&file)
	if err := writer.WriteFileHeader(1<<17, layers.LinkTypeRaw); err != nil {
		return err
	}
	for i, packet := range packets {
		info := gopacket.CaptureInfo{Timestamp: time.Unix(int64(i), 0), CaptureLength: len(packet), Length: len(packet)}
		if err := writer.WritePacket(info, packet); err != nil {
			return err
		}
	}
	return os.WriteFile(path, file.Bytes(), 0o600)
}

func readCapture(program, capture string, fields []string) ([]Frame, error) {
	args := []string{"-n", "-r", capture, "-T", "json"}
	// tshark gives no values for a field that is named twice.
	all := append([]string{fieldMalformed, fieldMessage, fieldSeverity, fieldGroup}, fields...)
	slices.Sort(all)
	for _, field := range slices.Compact(all) {
		args = append(args, "-e", field)
	}
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	// An empty folder keeps the user's own Wireshark preferences out of the verdict.
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+filepath.Dir(capture))
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("tshark: %w\n%s", err, &stderr)
	}
	var packets []struct {
		Source struct {
			Layers Frame `json:"layers"`
		} `json:"_source"`
	}
	if err := json.Unmarshal(out, &packets); err != nil {
		return nil, fmt.Errorf("reading tshark's output: %w", err)
	}
	frames := make([]Frame, len(packets))
	for i, packet := range packets {
		frames[i] = packet.Source.Layers
	}
	return frames, nil
}
