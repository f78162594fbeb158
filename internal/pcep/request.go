package pcep

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/wayleave-pce/wayleave/route"
)

// A Request asks for a path from Source to Destination or, if RP.PathKey is
// set, for the hops behind Key (RFC 5520 §3.2.3).
type Request struct {
	RP                  RP
	Source, Destination netip.Addr
	// Generalized is set if the end points are in the form of RFC 8779 §2.5.
	Generalized  *GeneralizedEndPoints
	Key          route.Hop
	LSP          *LSP // RFC 8231 §6.4
	Associations []Association
	Attributes
	RRO               *Route     // the path of the LSP to reoptimise
	ExistingBandwidth *Bandwidth // and what it holds now
	LoadBalancing     *LoadBalancing

	// Err is the first fault that decoding found, and wraps an Error. Such a
	// request is not to be computed: answer it with Refuse(Err).
	Err error
}

// Refuse returns the PCErr that rejects the request with the Error that err wraps.
func (r *Request) Refuse(err error) *PCErr {
	code := codeOf(err, ErrCapabilityUnsupported)
	if code == ErrRPMissing {
		return NewPCErr(code)
	}
	return NewPCErr(code, r.RP)
}

const lowestPriority = 7

func (r *Request) encode(e *encoder) {
	r.RP.encode(e, true)
	if r.RP.PathKey {
		if r.Key.Kind != route.KindPathKey {
			e.fail(fmt.Errorf("the hop to expand is of type %v, not a path key", r.Key.Kind))
		}
		e.hops(classPathKey, ObjectFlags{Mandatory: true}, []route.Hop{r.Key})
	} else {
		r.encodeEndPoints(e)
	}
	r.LSP.encode(e)
	r.encodeHead(e)
	r.OF.encode(e)
	encodeAssociations(e, r.Associations)
	r.RRO.encode(e, classRRO)
	r.ExistingBandwidth.encode(e, bandwidthExisting)
	r.IRO.encode(e, classIRO)
	r.LoadBalancing.encode(e)
	r.encodeTail(e)
}

// newRequest starts a request from its RP object (RFC 5440 §7.4).
func newRequest(o Object) Request {
	if o.kind() != classRP {
		return Request{Err: fmt.Errorf("%w: RP object has unknown type %d", ErrRPMissing, o.Type)}
	}
	rp, err := parseRP(o)
	r := Request{RP: rp, Err: malformedObject(o, err)}
	if rp.ID == 0 {
		r.Err = fmt.Errorf("%w: request ID is 0", ErrUnknownRequest)
	} else if !o.Mandatory {
		r.Err = fmt.Errorf("%w: RP", ErrPFlagClear)
	}
	return r
}

func (r *Request) takeObject(o Object) (err error) {
	switch kind := o.kind(); {
	case kind == classEndPoints:
		return r.takeEndPoints(o)
	case kind == classPathKey && r.RP.PathKey:
		err = r.takeKey(o)
	case kind == classRRO && r.RRO == nil:
		r.RRO = &Route{ObjectFlags: o.ObjectFlags}
		r.RRO.Hops, err = parseSegments(o)
	case kind == classLSP && r.LSP == nil:
		r.LSP, err = parseLSP(o)
	case kind == classAssociation:
		r.Associations, err = appendAssociation(r.Associations, o)
	case kind == classBandwidth && isExistingBandwidth(o) && r.ExistingBandwidth == nil:
		r.ExistingBandwidth, err = parseBandwidth(o)
	case kind == classLoadBalancing && r.LoadBalancing == nil:
		r.LoadBalancing = parseLoadBalancing(o)
	default:
		return r.takeConstraint(o)
	}
	return malformedObject(o, err)
}

// takeKey uses only the first path key (RFC 5520 §3.2.2).
func (r *Request) takeKey(o Object) error {
	if r.Key.Kind == route.KindPathKey {
		return nil
	}
	hops, err := route.ParseERO(o.Body)
	if err != nil {
		return err
	}
	for _, hop := range hops {
		if hop.Kind == route.KindPathKey {
			r.Key = hop
			r.Key.Loose = false
			return nil
		}
	}
	return errors.New("it holds no path key")
}

// check finds what is wrong with the request as a whole.
func (r *Request) check() error {
	switch {
	case r.RP.PathKey && r.Key.Kind != route.KindPathKey:
		// RFC 5520 gives a missing PATH-KEY no value of its own; it stands in for END-POINTS.
		return fmt.Errorf("%w: the Path-Key bit is set with no PATH-KEY object", ErrEndPointsMissing)
	case !r.RP.PathKey && !r.Source.IsValid():
		return ErrEndPointsMissing
	case !r.ExistingBandwidth.usable():
		return errUnusableBandwidth
	}
	if err := r.Attributes.check(); err != nil {
		return err
	}
	if r.RP.Reoptimize && r.RRO == nil && r.Bandwidth != nil && (r.Bandwidth.BytesPerSecond > 0 || r.Bandwidth.Spec != nil) {
		return ErrRROMissing // RFC 5440 §7.4.2
	}
	return nil
}
