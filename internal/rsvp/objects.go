package rsvp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/wayleave-pce/wayleave/route"
)

// maxHops bounds the memory of a route: 255 routers, each with a label.
const maxHops = 512

type decoder struct {
	m    *Message
	seen [256]bool
	spec IntServ // the latest FLOWSPEC
}

var (
	hopTypes   = []uint8{cTypeIPv4, cTypeIPv4 + 1, cTypeIfID, cTypeIfID + 1}
	labelTypes = []uint8{cTypeBasic, cTypeGeneralizedLabel}
)

// readers holds, for each class that we interpret, its C-Types and whether it
// may come more than once.
var readers = map[Class]struct {
	cTypes  []uint8
	read    func(*decoder, Object) error
	repeats bool
}{
	classSession:          {[]uint8{cTypeTunnel, cTypeTunnel + 1}, (*decoder).session, false},
	classHop:              {hopTypes, (*decoder).hop, false},
	classTimeValues:       {[]uint8{cTypeBasic}, (*decoder).timeValues, false},
	classErrorSpec:        {hopTypes, (*decoder).errorSpec, false},
	classStyle:            {[]uint8{cTypeBasic}, (*decoder).style, false},
	classFlowSpec:         {[]uint8{cTypeIntServ}, (*decoder).intServ, true},
	classFilterSpec:       {[]uint8{cTypeTunnel, cTypeTunnel + 1}, (*decoder).sender, true},
	classSenderTemplate:   {[]uint8{cTypeTunnel, cTypeTunnel + 1}, (*decoder).sender, false},
	classSenderTSpec:      {[]uint8{cTypeIntServ}, (*decoder).intServ, false},
	classAdspec:           {[]uint8{cTypeIntServ}, (*decoder).intServ, false},
	classLabel:            {labelTypes, (*decoder).label, true},
	classRecoveryLabel:    {labelTypes, (*decoder).pathLabel, false},
	classUpstreamLabel:    {labelTypes, (*decoder).pathLabel, false},
	classLabelRequest:     {[]uint8{cTypeBasic, cTypeGeneralizedRequest}, (*decoder).labelRequest, false},
	classERO:              {[]uint8{cTypeBasic}, (*decoder).explicitRoute, true},
	classRRO:              {[]uint8{cTypeBasic}, (*decoder).recordedRoute, true},
	classSessionAttribute: {[]uint8{cTypeTunnel, cTypeTunnelRA}, (*decoder).attribute, true},
}

func (d *decoder) object(o Object) error {
	reader, known := readers[o.Class]
	switch {
	case !known:
		return d.uninterpreted(o)
	case !slices.Contains(reader.cTypes, o.CType):
		return rejectObject(codeUnknownCType, o)
	case d.seen[o.Class] && !reader.repeats:
		return errors.New("comes twice")
	}
	err := reader.read(d, o)
	d.seen[o.Class] = true
	return err
}

// uninterpreted follows RFC 2205 §3.10.
func (d *decoder) uninterpreted(o Object) error {
	switch {
	case o.Class == classNull, o.Class == classScope, o.Class == classResvConfirm, o.Class>>6 == 0b10:
	case o.Class == classPolicyData, o.Class>>6 == 0b11:
		o.Body = slices.Clone(o.Body)
		d.m.Opaque = append(d.m.Opaque, o)
	default:
		return rejectObject(codeUnknownClass, o)
	}
	return nil
}

func (o Object) expect(n int) error {
	if len(o.Body) != n {
		return fmt.Errorf("body has %d bytes, want %d", len(o.Body), n)
	}
	return nil
}

func (o Object) word() (uint32, error) {
	if err := o.expect(4); err != nil {
		return 0, err
	}
	return be.Uint32(o.Body), nil
}

func (o Object) addrLen(cType4 uint8) int {
	if o.CType == cType4 {
		return 4
	}
	return 16
}

// addressed reads an object that holds an address and one word.
func (o Object) addressed(cType4 uint8) (netip.Addr, uint32, error) {
	n := o.addrLen(cType4)
	if err := o.expect(n + 4); err != nil {
		return netip.Addr{}, 0, err
	}
	addr, _ := netip.AddrFromSlice(o.Body[:n])
	return addr, be.Uint32(o.Body[n:]), nil
}

func (d *decoder) session(o Object) error {
	n := o.addrLen(cTypeTunnel)
	if err := o.expect(n + 4 + n); err != nil {
		return err
	}
	s := &d.m.Session
	s.Endpoint, _ = netip.AddrFromSlice(o.Body[:n])
	s.CallID, s.TunnelID = be.Uint16(o.Body[n:]), be.Uint16(o.Body[n+2:])
	s.ExtendedID, _ = netip.AddrFromSlice(o.Body[n+4:])
	return nil
}

func (d *decoder) hop(o Object) (err error) {
	o, tlvs := o.withoutInterface()
	if d.m.Hop.Addr, d.m.Hop.Handle, err = o.addressed(cTypeIPv4); err == nil {
		d.m.Hop.Interface, err = readInterface(tlvs)
	}
	return err
}

func (d *decoder) timeValues(o Object) error {
	ms, err := o.word()
	if err == nil && ms == 0 {
		return errors.New("refresh period is zero")
	}
	d.m.Refresh = time.Duration(ms) * time.Millisecond
	return err
}

func (d *decoder) errorSpec(o Object) error {
	o, _ = o.withoutInterface()
	node, w, err := o.addressed(cTypeIPv4)
	d.m.Error = ErrorSpec{Node: node, Flags: uint8(w >> 24), Problem: Problem{uint8(w >> 16), uint16(w)}}
	return err
}

func (d *decoder) style(o Object) error {
	w, err := o.word()
	d.m.Style = Style(w & 0b11111)
	if err == nil && d.m.Style != FixedFilter && d.m.Style != SharedExplicit {
		return &Rejection{Problem: UnknownStyle, Reason: "an LSP needs the FF or SE style"}
	}
	return err
}

func (d *decoder) intServ(o Object) error {
	if len(o.Body) == 0 {
		return errors.New("is empty")
	}
	body := slices.Clone(o.Body)
	switch o.Class {
	case classFlowSpec:
		d.spec = body
	case classSenderTSpec:
		d.m.TSpec = body
	default:
		d.m.Adspec = body
	}
	return nil
}

func (d *decoder) sender(o Object) error {
	addr, w, err := o.addressed(cTypeTunnel)
	if err != nil {
		return err
	}
	sender := Sender{Addr: addr, LSPID: uint16(w)}
	if o.Class == classSenderTemplate {
		d.m.Sender = sender
		return nil
	}
	if d.m.Type == Resv && !d.seen[classFlowSpec] {
		return errors.New("comes before any FLOWSPEC")
	}
	d.m.Flows = append(d.m.Flows, Flow{Spec: d.spec, Filter: sender})
	return nil
}

func (d *decoder) label(o Object) (err error) {
	if len(d.m.Flows) == 0 {
		return errors.New("comes before any FILTER_SPEC")
	}
	flow := &d.m.Flows[len(d.m.Flows)-1]
	flow.HasLabel, flow.Generalized = true, o.CType == cTypeGeneralizedLabel
	flow.Label, err = o.word()
	return err
}

func (d *decoder) labelRequest(o Object) error {
	w, err := o.word()
	d.m.LabelRequest = &LabelRequest{L3PID: uint16(w)}
	if o.CType == cTypeGeneralizedRequest {
		d.m.LabelRequest = &LabelRequest{L3PID: uint16(w), Generalized: true, Encoding: uint8(w >> 24), Switching: uint8(w >> 16)}
	}
	return err
}

func (d *decoder) explicitRoute(o Object) error {
	if d.seen[classERO] {
		return nil // only the first counts (RFC 3209 §4.3)
	}
	hops, err := route.ParseERO(o.Body)
	switch {
	case err != nil:
		return &Rejection{Problem: BadERO, Reason: err.Error()}
	case len(hops) == 0 || len(hops) > maxHops:
		return &Rejection{Problem: BadERO, Reason: fmt.Sprintf("it has %d subobjects", len(hops))}
	}
	d.m.ERO = hops
	return nil
}

func (d *decoder) recordedRoute(o Object) error {
	hops, err := route.ParseRRO(o.Body)
	if err != nil {
		return err
	}
	if len(hops) > maxHops {
		return fmt.Errorf("has %d subobjects", len(hops))
	}
	target := &d.m.RRO
	if n := len(d.m.Flows); n > 0 {
		target = &d.m.Flows[n-1].RRO
	}
	if *target == nil { // only the first counts (RFC 3209 §4.4)
		*target = hops
	}
	return nil
}

func (d *decoder) attribute(o Object) error {
	if d.m.Attribute != nil {
		return nil // only the first counts (RFC 3209 §4.7.3)
	}
	a, b := &SessionAttribute{}, o.Body
	if o.CType == cTypeTunnelRA {
		if len(b) < 12 {
			return errors.New("is too short for its affinities")
		}
		a.Affinities = &Affinities{be.Uint32(b), be.Uint32(b[4:]), be.Uint32(b[8:])}
		b = b[12:]
	}
	if len(b) < 4 || len(b) < 4+int(b[3]) {
		return errors.New("is too short for its name")
	}
	a.Setup, a.Hold, a.Flags, a.Name = b[0], b[1], b[2], string(b[4:4+int(b[3])])
	d.m.Attribute = a
	return nil
}
