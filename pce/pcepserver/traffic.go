package pcepserver

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/internal/rsvp"
	"github.com/wayleave-pce/wayleave/internal/units"
	"github.com/wayleave-pce/wayleave/ted"
)

// traffic is what a BANDWIDTH object asks of each link.
type traffic struct {
	bandwidth ted.Bandwidth
	mtu       uint16
	layer     ted.Capability
}

func (j *job) addBandwidth() error {
	if j.wire.Bandwidth == nil {
		return nil
	}
	asked, err := readTraffic(j.wire.Bandwidth)
	j.query.Bandwidth, j.query.MTU, j.query.Switching = asked.bandwidth, asked.mtu, asked.layer
	return err
}

// readTraffic refuses what it cannot read even without the P flag: a path for no
// bandwidth is of no use to such a request.
func readTraffic(object *pcep.Bandwidth) (traffic, error) {
	switch spec := object.Spec; {
	case spec == nil:
		return atRate(object.BytesPerSecond, pcep.ErrMalformedObject)
	case len(spec.Reverse) > 0 && !bytes.Equal(spec.Forward, spec.Reverse):
	case spec.Type == pcep.SpecIntServ:
		return readIntServ(spec.Forward)
	case spec.Type == pcep.SpecSDH:
		return readSDH(spec.Forward)
	}
	return traffic{}, pcep.ErrUnsupportedBandwidth
}

func atRate(bytesPerSecond float32, fault pcep.Error) (traffic, error) {
	bits, err := units.FromWire(bytesPerSecond)
	if err != nil {
		return traffic{}, fault
	}
	return traffic{bandwidth: ted.Bandwidth(bits)}, nil
}

// readIntServ takes the token rate, and the largest packet as the MTU (RFC 2210 §3.1).
func readIntServ(spec rsvp.IntServ) (traffic, error) {
	bucket, ok := spec.TokenBucket()
	if !ok {
		return traffic{}, pcep.ErrBadBandwidth
	}
	asked, err := atRate(bucket.Rate, pcep.ErrBadBandwidth)
	if bucket.MaxPacket < math.MaxUint16 { // Any more stands for no limit.
		asked.mtu = uint16(bucket.MaxPacket)
	}
	return asked, err
}

// sdhSignals are by Signal Type (RFC 4606 §2.1).
var sdhSignals = map[byte]string{
	1: "VC-11", 2: "VC-12", 4: "VC-2", 5: "VC-3", 6: "VC-4",
	7: "STM-0", 8: "STM-1", 9: "STM-4", 10: "STM-16", 11: "STM-64", 12: "STM-256",
}

// readSDH takes one signal, which may be contiguously concatenated. Several, by
// virtual concatenation or a multiplier, would be mistaken for one of their total size.
func readSDH(spec []byte) (traffic, error) {
	const length, signalVC4 = 16, 6
	if len(spec) < length {
		return traffic{}, pcep.ErrBadBandwidth
	}
	signal, concatenated := spec[0], spec[1]&1 != 0
	contiguous, virtual, multiplier := binary.BigEndian.Uint16(spec[2:]), binary.BigEndian.Uint16(spec[4:]), binary.BigEndian.Uint16(spec[6:])
	if !concatenated {
		contiguous = 1
	}
	bits, err := units.ParseBandwidth(sdhSignals[signal])
	switch {
	case multiplier == 0 || contiguous == 0:
		return traffic{}, pcep.ErrBadBandwidth
	case err != nil || virtual > 1 || multiplier > 1 || contiguous > 1 && signal != signalVC4:
		return traffic{}, pcep.ErrUnsupportedBandwidth
	}
	return traffic{bandwidth: ted.Bandwidth(bits * uint64(contiguous)), layer: ted.TDM}, nil
}

// nearestBandwidth returns the object of a request with the bandwidth that would
// work, if that is known and its form can say it.
func nearestBandwidth(asked *pcep.Bandwidth, bits ted.Opt[uint64]) *pcep.Bandwidth {
	return amend(asked, bits, func(bucket *rsvp.TokenBucket) { bucket.Rate = units.ToWire(bits.Value) })
}

// nearestMTU is nearestBandwidth for the largest packet.
func nearestMTU(asked *pcep.Bandwidth, mtu ted.Opt[uint64]) *pcep.Bandwidth {
	return amend(asked, mtu, func(bucket *rsvp.TokenBucket) { bucket.MaxPacket = uint32(mtu.Value) })
}

func amend(asked *pcep.Bandwidth, nearest ted.Opt[uint64], change func(*rsvp.TokenBucket)) *pcep.Bandwidth {
	switch {
	case asked == nil:
		return nil
	case nearest.Known && asked.Spec == nil:
		return &pcep.Bandwidth{BytesPerSecond: units.ToWire(nearest.Value)}
	case nearest.Known && asked.Spec.Type == pcep.SpecIntServ:
		bucket, _ := rsvp.IntServ(asked.Spec.Forward).TokenBucket() // It has been read before.
		change(&bucket)
		return &pcep.Bandwidth{Spec: &pcep.TrafficSpec{Type: pcep.SpecIntServ, Forward: bucket.TSpec()}}
	}
	return &pcep.Bandwidth{BytesPerSecond: asked.BytesPerSecond, Spec: asked.Spec}
}
