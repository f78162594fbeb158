package pcep

import (
	"fmt"
	"math"
	"slices"

	"github.com/wayleave-pce/wayleave/route"
)

// Attributes are the optional objects of a request, a reply or a path. An absent one is nil.
type Attributes struct {
	LSPA        *LSPA
	Bandwidth   *Bandwidth
	Metrics     []Metric // decoded: at most one bound and one objective of each type
	OF          *OF
	IRO         *Route
	XRO         *XRO
	InterLayer  *InterLayer
	SwitchLayer *SwitchLayer
	Vendor      *VendorPolicy
	// Unknown holds the objects that are unknown, repeated or out of place.
	Unknown []Object
}

// take decodes o into its field, or else adds it to Unknown and reports so.
func (a *Attributes) take(o Object) (raw bool, err error) {
	switch kind := o.kind(); {
	case o.Class == classBandwidth && o.Type == bandwidthMeasured:
	case kind == classMetric:
		a.addMetric(parseMetric(o))
	case kind == classBandwidth && !isExistingBandwidth(o) && a.Bandwidth == nil:
		a.Bandwidth, err = parseBandwidth(o)
	case kind == classLSPA && a.LSPA == nil:
		a.LSPA, err = parseLSPA(o)
	case kind == classOF && a.OF == nil:
		a.OF, err = parseOF(o)
	case kind == classIRO && a.IRO == nil:
		a.IRO, err = parseIRO(o)
	case kind == classXRO:
		if a.XRO == nil { // later ones are ignored (RFC 5521 §2.1.2)
			a.XRO, err = parseXRO(o)
		}
	case kind == classInterLayer && a.InterLayer == nil:
		a.InterLayer = parseInterLayer(o)
	case kind == classSwitchLayer && a.SwitchLayer == nil:
		a.SwitchLayer = parseSwitchLayer(o)
	case kind == classVendor && a.Vendor == nil:
		if a.Vendor = parseVendorPolicy(o); a.Vendor != nil {
			break
		}
		fallthrough
	default:
		a.Unknown = append(a.Unknown, o.clone())
		return true, nil
	}
	return false, err
}

// check finds a value that no path can be computed with.
func (a *Attributes) check() error {
	switch {
	case !a.Bandwidth.usable():
		return errUnusableBandwidth
	case a.LSPA != nil && max(a.LSPA.SetupPriority, a.LSPA.HoldingPriority) > lowestPriority:
		return fmt.Errorf("%w: LSPA priority is over %d", ErrMalformedObject, lowestPriority)
	}
	for _, m := range a.Metrics {
		if m.Bound && (m.Value < 0 || math.IsNaN(float64(m.Value))) {
			return fmt.Errorf("%w: metric bound is %v", ErrMalformedObject, m.Value)
		}
	}
	return nil
}

// addMetric keeps only the first of each type and B flag (RFC 5440 §7.8).
func (a *Attributes) addMetric(m Metric) {
	if !slices.ContainsFunc(a.Metrics, func(have Metric) bool { return have.Type == m.Type && have.Bound == m.Bound }) {
		a.Metrics = append(a.Metrics, m)
	}
}

// encode writes the attribute list in the order of a reply (RFC 8282 §5).
func (a *Attributes) encode(e *encoder) {
	a.OF.encode(e)
	a.encodeHead(e)
	a.IRO.encode(e, classIRO)
	a.encodeTail(e)
}

func (a *Attributes) encodeHead(e *encoder) {
	a.LSPA.encode(e)
	a.Bandwidth.encode(e, bandwidthRequested)
	for _, m := range a.Metrics {
		m.encode(e)
	}
}

func (a *Attributes) encodeTail(e *encoder) {
	a.XRO.encode(e)
	a.InterLayer.encode(e)
	a.SwitchLayer.encode(e)
	a.Vendor.encode(e)
	e.raw(a.Unknown)
}

// MetricType is the T field of a METRIC object.
type MetricType uint8

// The metric types.
const (
	MetricIGP      MetricType = 1
	MetricTE       MetricType = 2
	MetricHops     MetricType = 3
	MetricSIDDepth MetricType = 11 // RFC 8664 §4.5
	MetricDelay    MetricType = 12 // in microseconds (RFC 8233 §3.1.1)
	// These two are known, and not computed (RFC 8233 §3.1.2, §3.1.3).
	MetricDelayVariation MetricType = 13
	MetricLoss           MetricType = 14
	// These two are sums over the paths of an SVEC (RFC 5541 §5).
	MetricCumulativeIGP MetricType = 6
	MetricCumulativeTE  MetricType = 7
)

// Metric is an objective, a bound or a computed cost (RFC 5440 §7.8).
type Metric struct {
	ObjectFlags
	Type     MetricType
	Bound    bool // B: Value is a maximum; otherwise this is the metric to minimise
	Computed bool // C: the reply must give the path's value
	Value    float32
}

const (
	metricBound    = 0x01
	metricComputed = 0x02
)

func (m Metric) encode(e *encoder) {
	e.begin(classMetric, 1, m.ObjectFlags)
	e.bytes(0, 0, bit[byte](m.Bound, metricBound)|bit[byte](m.Computed, metricComputed), byte(m.Type))
	e.float32(m.Value)
	e.end()
}

func parseMetric(o Object) Metric {
	return Metric{
		ObjectFlags: o.ObjectFlags,
		Type:        MetricType(o.Body[3]),
		Bound:       o.Body[2]&metricBound != 0,
		Computed:    o.Body[2]&metricComputed != 0,
		Value:       float32At(o.Body[4:]),
	}
}

// OF names an objective function (RFC 5541 §3.1).
type OF struct {
	ObjectFlags
	Code uint16
	TLVs []TLV
}

// The objective functions (RFC 5541 §4).
const (
	OFMinimumCost           = 1
	OFMinimumLoad           = 2
	OFMaximumBandwidth      = 3
	OFMinimumCumulativeCost = 6
)

func (f *OF) encode(e *encoder) {
	if f != nil {
		e.begin(classOF, 1, f.ObjectFlags)
		e.uint32(uint32(f.Code) << 16)
		e.end(f.TLVs...)
	}
}

func parseOF(o Object) (*OF, error) {
	tlvs, err := parseTLVs(o.Body[4:])
	return &OF{o.ObjectFlags, be.Uint16(o.Body), tlvs}, err
}

// Route is an RRO or an IRO (RFC 5440 §7.10 and §7.12).
type Route struct {
	ObjectFlags
	Hops []route.Hop
}

func (r *Route) encode(e *encoder, class Class) {
	if r != nil {
		e.hops(class, r.ObjectFlags, r.Hops)
	}
}

func parseIRO(o Object) (*Route, error) {
	hops, err := route.ParseERO(o.Body)
	return &Route{o.ObjectFlags, hops}, err
}

// LoadBalancing lets the PCE split the bandwidth over several paths (RFC 5440 §7.16).
type LoadBalancing struct {
	ObjectFlags
	MaxPaths          uint8
	MinBytesPerSecond float32
}

func (l *LoadBalancing) encode(e *encoder) {
	if l != nil {
		e.begin(classLoadBalancing, 1, l.ObjectFlags)
		e.uint32(uint32(l.MaxPaths))
		e.float32(l.MinBytesPerSecond)
		e.end()
	}
}

func parseLoadBalancing(o Object) *LoadBalancing {
	return &LoadBalancing{o.ObjectFlags, o.Body[3], float32At(o.Body[4:])}
}
