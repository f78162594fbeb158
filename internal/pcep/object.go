package pcep

import (
	"bytes"
	"fmt"
	"math"
	"net/netip"
)

// Class is an Object-Class.
type Class uint8

// The classes that this package decodes: RFC 5440 §7, unless noted.
const (
	classOpen          Class = 1
	classRP            Class = 2
	classNoPath        Class = 3
	classEndPoints     Class = 4
	classBandwidth     Class = 5
	classMetric        Class = 6
	classERO           Class = 7
	classRRO           Class = 8
	classLSPA          Class = 9
	classIRO           Class = 10
	classSVEC          Class = 11
	classNotification  Class = 12
	classError         Class = 13
	classLoadBalancing Class = 14
	classClose         Class = 15
	classPathKey       Class = 16 // RFC 5520 §3.2.2
	classXRO           Class = 17 // RFC 5521 §2.1.1
	classOF            Class = 21 // RFC 5541 §3.1
	classLSP           Class = 32 // RFC 8231 §7.3
	classSRP           Class = 33 // RFC 8231 §7.2
	classVendor        Class = 34 // RFC 7470 §4
	classInterLayer    Class = 36 // RFC 8282 §3.1
	classSwitchLayer   Class = 37 // RFC 8282 §3.2
	classAssociation   Class = 40 // RFC 8697 §6.1
)

// classes says which object types are known (1 up to types), and how many bytes
// every body of the class has at least.
var classes = [256]struct {
	name    string
	types   uint8
	minBody int
}{
	classOpen:          {"OPEN", 1, 4},
	classRP:            {"RP", 1, 8},
	classNoPath:        {"NO-PATH", 1, 4},
	classEndPoints:     {"END-POINTS", 2, 8},
	classBandwidth:     {"BANDWIDTH", 4, 4},
	classMetric:        {"METRIC", 1, 8},
	classERO:           {"ERO", 1, 0},
	classRRO:           {"RRO", 1, 0},
	classLSPA:          {"LSPA", 1, 16},
	classIRO:           {"IRO", 1, 0},
	classSVEC:          {"SVEC", 1, 4},
	classNotification:  {"NOTIFICATION", 1, 4},
	classError:         {"PCEP-ERROR", 1, 4},
	classLoadBalancing: {"LOAD-BALANCING", 1, 8},
	classClose:         {"CLOSE", 1, 4},
	classPathKey:       {"PATH-KEY", 1, 0},
	classXRO:           {"XRO", 1, 4},
	classOF:            {"OF", 1, 4},
	classLSP:           {"LSP", 1, 4},
	classSRP:           {"SRP", 1, 8},
	classVendor:        {"VENDOR-INFORMATION", 1, 4},
	classAssociation:   {"ASSOCIATION", 2, 12},
	classInterLayer:    {"INTER-LAYER", 1, 4},
	classSwitchLayer:   {"SWITCH-LAYER", 1, 0},
}

func (c Class) String() string {
	if name := classes[c].name; name != "" {
		return name
	}
	return fmt.Sprintf("class %d", uint8(c))
}

// ObjectFlags are the flags of the common object header (RFC 5440 §7.2).
type ObjectFlags struct {
	Mandatory bool // P: the PCE must honour the object or refuse the request
	Ignored   bool // I: the PCE did not take this optional object into account
}

const (
	flagIgnored   = 0x01
	flagMandatory = 0x02
)

// An Object is an object that was not decoded.
type Object struct {
	ObjectFlags
	Class Class
	Type  uint8
	Body  []byte
}

// kind returns the class, or 0 unless both class and type are known.
func (o Object) kind() Class {
	if o.Class == classEndPoints && o.Type == endPointsGeneralized {
		return o.Class // the two types below it are for point-to-multipoint paths
	}
	if o.Type == 0 || o.Type > classes[o.Class].types {
		return 0
	}
	return o.Class
}

func (o Object) clone() Object {
	o.Body = bytes.Clone(o.Body)
	return o
}

// refusal returns the error owed for an object that was left raw, if any (RFC 5440 §7.2).
func (o Object) refusal() error {
	if !o.Mandatory {
		return nil
	}
	code := ErrUnsupportedClass // known, but repeated or out of place
	if classes[o.Class].types == 0 {
		code = ErrUnknownClass
	} else if o.kind() == 0 {
		code = ErrUnknownType
	}
	return fmt.Errorf("%w: %v, type %d", code, o.Class, o.Type)
}

// blame names the object in an error about its body.
func (o Object) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%v object: %w", o.Class, err)
}

// objects is a message body that frameObjects has checked, so a decoder may
// index the fixed part of a known object without further checks.
type objects []byte

func frameObjects(body []byte) (objects, error) {
	for b := body; len(b) > 0; {
		class, n := Class(b[0]), int(be.Uint16(b[2:]))
		if n < headerLen || n%4 != 0 {
			return nil, fmt.Errorf("%v object: length %d is not a positive multiple of 4", class, n)
		}
		if n > len(b) {
			return nil, fmt.Errorf("%v object: length is %d, but only %d bytes are left", class, n, len(b))
		}
		o := objectAt(b)
		if want := classes[o.kind()].minBody; len(o.Body) < want {
			return nil, fmt.Errorf("%v object: body has %d bytes, want at least %d", class, len(o.Body), want)
		}
		b = b[n:]
	}
	return body, nil
}

func objectAt(b []byte) Object {
	return Object{
		ObjectFlags: ObjectFlags{Mandatory: b[1]&flagMandatory != 0, Ignored: b[1]&flagIgnored != 0},
		Class:       Class(b[0]),
		Type:        b[1] >> 4,
		Body:        b[headerLen:be.Uint16(b[2:])],
	}
}

// all yields each object. Their bodies refer to the message's bytes.
func (list objects) all(yield func(Object) bool) {
	for len(list) > 0 {
		o := objectAt(list)
		if !yield(o) {
			return
		}
		list = list[headerLen+len(o.Body):]
	}
}

// addressOf takes 4 or 16 bytes.
func addressOf(b []byte) netip.Addr {
	address, _ := netip.AddrFromSlice(b)
	return address
}

func float32At(b []byte) float32 { return math.Float32frombits(be.Uint32(b)) }
