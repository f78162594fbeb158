package pcep

import (
	"errors"

	"github.com/wayleave-pce/wayleave/route"
)

// PCRep answers requests (RFC 5440 §6.5).
type PCRep struct {
	// Unknown holds the objects that came before any SVEC or RP.
	Unknown []Object
	// SVECs say what holds for the sets that the responses are in (RFC 5541 §3.2).
	SVECs     []SVEC
	Responses []Response
}

// A Response answers one request, with paths or with NoPath.
type Response struct {
	RP           RP
	LSP          *LSP // RFC 8231 §6.5
	NoPath       *NoPath
	Associations []Association
	// Attributes, beside NoPath, are the constraints that could not be met.
	Attributes
	Paths []Path
}

// A Path is an explicit route and what the PCE says about it.
type Path struct {
	ERO []route.Hop
	Attributes
}

// NoPath says that no path was found (RFC 5440 §7.5).
type NoPath struct {
	Nature      Nature
	Unsatisfied bool // C: the response lists the constraints that could not be met
	Vector      NoPathVector
	TLVs        []TLV
}

// Nature is the Nature of Issue of a NO-PATH object.
type Nature uint8

// The natures of issue.
const (
	NatureNoPath      Nature = 0
	NatureChainBroken Nature = 1
)

// NoPathVector is a set of reasons for finding no path.
type NoPathVector uint32

// The bits of the NO-PATH-VECTOR TLV.
const (
	NoPathPCEUnavailable      NoPathVector = 0x01
	NoPathUnknownDestination  NoPathVector = 0x02
	NoPathUnknownSource       NoPathVector = 0x04
	NoPathChainUnavailable    NoPathVector = 0x08    // RFC 5441 §15.3
	NoPathExpansionFailure    NoPathVector = 0x10    // RFC 5520 §7.4
	NoPathProtectionMismatch  NoPathVector = 1 << 13 // RFC 8779 §2.9.1, as are the next two
	NoPathNoResource          NoPathVector = 1 << 14
	NoPathNoLabelInRange      NoPathVector = 1 << 18
	NoPathNotDisjoint         NoPathVector = 1 << 20 // RFC 8800 §5.6, as is the next
	NoPathDisjointUnsupported NoPathVector = 1 << 21
)

const noPathUnsatisfied = 0x80

// Type implements Message.
func (*PCRep) Type() MessageType { return TypePCRep }

func (m *PCRep) encode(e *encoder) {
	if len(m.Responses) == 0 {
		e.fail(errors.New("no response"))
	}
	e.raw(m.Unknown)
	for i := range m.SVECs {
		m.SVECs[i].encode(e)
	}
	for i := range m.Responses {
		m.Responses[i].encode(e)
	}
}

func (r *Response) encode(e *encoder) {
	r.RP.encode(e, true)
	r.LSP.encode(e)
	if n := r.NoPath; n != nil {
		e.begin(classNoPath, 1, ObjectFlags{})
		e.bytes(byte(n.Nature), bit[byte](n.Unsatisfied, noPathUnsatisfied), 0, 0)
		e.nonzeroTLV(tlvNoPathVector, uint32(n.Vector))
		e.end(n.TLVs...)
	}
	encodeAssociations(e, r.Associations)
	r.Attributes.encode(e)
	for i := range r.Paths {
		e.hops(classERO, ObjectFlags{}, r.Paths[i].ERO)
		r.Paths[i].encode(e)
	}
}

func decodePCRep(list objects) (Message, error) {
	m := new(PCRep)
	for o := range list.all {
		var err error
		switch {
		case o.kind() == classRP:
			var r Response
			r.RP, err = parseRP(o)
			m.Responses = append(m.Responses, r)
		case len(m.Responses) == 0 && o.kind() == classSVEC:
			m.SVECs = append(m.SVECs, parseSVEC(o))
		case len(m.Responses) == 0 && len(m.SVECs) > 0:
			_, err = m.SVECs[len(m.SVECs)-1].take(o)
		case len(m.Responses) == 0:
			m.Unknown = append(m.Unknown, o.clone())
		default:
			err = m.Responses[len(m.Responses)-1].takeObject(o)
		}
		if err != nil {
			return nil, o.blame(err)
		}
	}
	if len(m.Responses) == 0 {
		return nil, errors.New("no RP object")
	}
	return m, nil
}

func (r *Response) takeObject(o Object) (err error) {
	switch kind := o.kind(); {
	case kind == classNoPath && r.NoPath == nil:
		r.NoPath, err = parseNoPath(o)
	case kind == classLSP && r.LSP == nil:
		r.LSP, err = parseLSP(o)
	case kind == classAssociation:
		r.Associations, err = appendAssociation(r.Associations, o)
	case kind == classERO:
		var p Path
		p.ERO, err = route.ParseSegmentERO(o.Body)
		r.Paths = append(r.Paths, p)
	case len(r.Paths) > 0:
		_, err = r.Paths[len(r.Paths)-1].take(o)
	default:
		_, err = r.take(o)
	}
	return err
}

func parseNoPath(o Object) (*NoPath, error) {
	vector, tlvs, err := splitTLVs(o.Body[4:], tlvNoPathVector, 4)
	n := &NoPath{Nature: Nature(o.Body[0]), Unsatisfied: o.Body[1]&noPathUnsatisfied != 0, TLVs: tlvs}
	if vector != nil {
		n.Vector = NoPathVector(be.Uint32(vector))
	}
	return n, err
}
