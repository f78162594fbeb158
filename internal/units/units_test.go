package units

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestParseBandwidth(t *testing.T) {
	for text, want := range map[string]uint64{
		"0": 0, "1000000": 1e6, "10G": 1e10, "2.5 Gbps": 25e8, "2.3G": 23e8, "10 Gbit/s": 1e10, "100m": 1e8, "64 kb/s": 64e3,
		"1e9": 1e9, "10000000000.0": 1e10, "1.5T": 15e11, "10GE": 1e10, "10\u00a0G": 1e10, "STM-64": 9953280e3, "oc-3": 155520e3,
		"VC-4-16c": 2405376e3,
	} {
		if got, err := ParseBandwidth(text); got != want || err != nil {
			t.Errorf("ParseBandwidth(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for text, cause := range map[string]string{
		"": "not a bandwidth", "-1G": "not a bandwidth", "fast": "not a bandwidth", "10X": "unknown unit", "1,5G": "unknown unit",
		"10GB": "bytes", "10 MB/s": "bytes", "1e30": "too large", "18446744073709551615T": "too large",
	} {
		if _, err := ParseBandwidth(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("ParseBandwidth(%q): %v; want %q", text, err, cause)
		}
	}
}

func TestParseDelay(t *testing.T) {
	for text, want := range map[string]uint32{"2500": 2500, "2.5ms": 2500, "40 µs": 40, "1s": 1e6, "0.0004ms": 0} {
		if got, err := ParseDelay(text); got != want || err != nil {
			t.Errorf("ParseDelay(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-1", "2 min", "5000s"} {
		if _, err := ParseDelay(text); err == nil {
			t.Errorf("ParseDelay(%q) succeeded", text)
		}
	}
}

// The wire forms are those that RFC 3471 §3.1.2 lists.
func TestWireFormsOfRFC3471(t *testing.T) {
	for text, wire := range map[string]uint32{
		"DS0": 0x45FA0000, "E1": 0x487A0000, "DS3": 0x4AAAA780, "STS-1": 0x4AC5C100, "STM-1": 0x4B9450C0,
		"GigE": 0x4CEE6B28, "OC-48": 0x4D9450C0, "STM-64": 0x4E9450C0, "10G": 0x4E9502F9, "STM-256": 0x4F9450C0,
	} {
		bits, _ := ParseBandwidth(text)
		if got := math.Float32bits(ToWire(bits)); got != wire {
			t.Errorf("%s is %#x on the wire, want %#x", text, got, wire)
		}
		if back, _ := FromWire(math.Float32frombits(wire)); back != bits {
			t.Errorf("%s comes back as %d, want %d", text, back, bits)
		}
	}
}

func TestFromWire(t *testing.T) {
	if got, _ := FromWire(ToWire(100e9)); got != 100e9 {
		t.Errorf("100G comes back as %d", got)
	}
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1), 1e30} {
		if _, err := FromWire(float32(bad)); err == nil {
			t.Errorf("FromWire(%v) succeeded", bad)
		}
	}
}

func TestRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bits := rapid.Uint64Max(MaxBandwidth).Draw(t, "bits")
		if got, err := ParseBandwidth(FormatBandwidth(bits)); got != bits {
			t.Fatalf("%q reads as %d, %v", FormatBandwidth(bits), got, err)
		}
		if got, err := FromWire(ToWire(bits)); ToWire(got) != ToWire(bits) {
			t.Fatalf("comes off the wire as %d, %v", got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"10G", "2.5 Gbps", "STM-64", "1e-3s", ".5ms"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if bits, err := ParseBandwidth(text); err == nil && bits > MaxBandwidth {
			t.Fatalf("%d is past the limit", bits)
		}
		if micros, err := ParseDelay(text); err == nil {
			if again, _ := ParseDelay(FormatDelay(uint64(micros))); again != micros {
				t.Fatalf("%d reads back as %d", micros, again)
			}
		}
	})
}
