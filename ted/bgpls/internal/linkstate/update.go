// Package linkstate turns BGP-LS UPDATE messages (RFC 9552) into TED records.
// It keeps no state, and no reference to the bytes that it is given.
package linkstate

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/wayleave-pce/wayleave/ted"
)

// The address family of BGP-LS (RFC 9552 §5.2).
const (
	AFI  = 16388
	SAFI = 71
)

// Path attributes (RFC 4271 §4.3, RFC 4760, RFC 9552 §5.3).
const (
	flagExtendedLength = 0x10

	attributeReach     = 14
	attributeUnreach   = 15
	attributeLinkState = 29
)

// Key identifies an object by its whole NLRI.
type Key [16]byte

func keyOf(nlri []byte) Key {
	sum := sha256.Sum256(nlri)
	return Key(sum[:len(Key{})])
}

func (k Key) String() string { return hex.EncodeToString(k[:]) }

// Withdrawal names an object that is gone.
type Withdrawal struct {
	Key    Key
	IsLink bool
}

// Object is an announced node, prefix or link. One of Node and Link is set.
type Object struct {
	Key  Key
	Node *ted.NodeRecord
	Link *ted.LinkRecord
}

// FaultKind says what was wrong, in a word that is fit for a metric's label.
type FaultKind string

// The faults that a session survives (RFC 9552 §8.2.2).
const (
	MalformedNLRI      FaultKind = "malformed_nlri"
	UnknownNLRI        FaultKind = "unknown_nlri"
	MalformedAttribute FaultKind = "malformed_attribute"
)

// Fault is a part of an UPDATE that was skipped.
type Fault struct {
	Kind FaultKind
	Err  error
}

// Update is what one UPDATE says. Its withdrawals come before its announcements.
type Update struct {
	Withdrawn []Withdrawal
	Announced []Object
	Faults    []Fault
	// HasAttribute and AttributeSize describe the BGP-LS attribute, which all
	// the announced objects share.
	HasAttribute  bool
	AttributeSize int
	EndOfRIB      bool
}

// ErrNLRIFraming marks an error inside MP_REACH_NLRI or MP_UNREACH_NLRI. Any
// other error of Decode is in the list of attributes.
var ErrNLRIFraming = errors.New("broken NLRI framing")

// Decode reads the body of an UPDATE. Nodes that state no AS are in peerASN.
// An error means that the framing is broken, and that the session must end.
func Decode(body []byte, peerASN uint32) (Update, error) {
	found, err := findAttributes(body)
	if err != nil {
		return Update{}, err
	}
	update := Update{HasAttribute: found.linkState != nil, AttributeSize: len(found.linkState)}
	if ours(found.unreach) {
		// RFC 4724 §2
		update.EndOfRIB = len(found.unreach) == familySize && found.reach == nil
		if err := eachNLRI(found.unreach[familySize:], update.withdraw); err != nil {
			return Update{}, err
		}
	}
	if ours(found.reach) {
		r := reader{rest: found.reach[familySize:]}
		r.take(int(r.number(1)) + 1) // The next hop, and a reserved octet.
		if r.short {
			return Update{}, fmt.Errorf("%w: the next hop overruns MP_REACH_NLRI", ErrNLRIFraming)
		}
		a := announcer{update: &update, peerASN: peerASN, attribute: found.linkState}
		if err := eachNLRI(r.rest, a.announce); err != nil {
			return Update{}, err
		}
	}
	return update, nil
}

// pathAttributes are the values that matter to us. One that is absent is nil.
type pathAttributes struct{ reach, unreach, linkState []byte }

// findAttributes ignores the optional and transitive flags, which early
// producers set wrongly.
func findAttributes(body []byte) (found pathAttributes, err error) {
	message := reader{rest: body}
	message.take(int(message.number(2))) // Withdrawn IPv4 routes.
	list := reader{rest: message.take(int(message.number(2)))}
	if message.short {
		return found, errors.New("the lengths in an UPDATE exceed the message")
	}
	for len(list.rest) > 0 {
		flags, code, lengthSize := list.number(1), list.number(1), 1
		if flags&flagExtendedLength != 0 {
			lengthSize = 2
		}
		value := list.take(int(list.number(lengthSize)))
		if list.short {
			return found, fmt.Errorf("path attribute %d overruns the list of attributes", code)
		}
		// RFC 7606 §3 (g) says what to do with an attribute that comes twice.
		switch {
		case code == attributeLinkState && found.linkState == nil:
			found.linkState = value
		case code != attributeReach && code != attributeUnreach:
		case len(value) < familySize:
			return found, fmt.Errorf("%w: path attribute %d has no address family", ErrNLRIFraming, code)
		case code == attributeReach && found.reach == nil:
			found.reach = value
		case code == attributeUnreach && found.unreach == nil:
			found.unreach = value
		default:
			return found, fmt.Errorf("path attribute %d comes twice", code)
		}
	}
	return found, nil
}

const familySize = 3

func ours(attribute []byte) bool {
	return attribute != nil && binary.BigEndian.Uint16(attribute) == AFI && attribute[2] == SAFI
}

func eachNLRI(list []byte, visit func(tlv)) error {
	err := eachTLV(list, func(t tlv) error {
		visit(t)
		return nil
	})
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNLRIFraming, err)
	}
	return nil
}

// withdraw needs no parsing: an NLRI that we would skip was never stored.
func (u *Update) withdraw(t tlv) {
	u.Withdrawn = append(u.Withdrawn, Withdrawal{Key: keyOf(t.whole), IsLink: t.code == nlriLink})
}

func (u *Update) fault(kind FaultKind, err error) {
	u.Faults = append(u.Faults, Fault{Kind: kind, Err: err})
}

// announcer joins each NLRI of an UPDATE with the attribute. It reads that once
// for each way to read it, so packed NLRIs do not multiply the work or memory.
type announcer struct {
	update    *Update
	peerASN   uint32
	attribute []byte

	nodes    [families]reading[nodeAttribute]
	links    [families]reading[linkAttribute]
	prefixes [families]reading[prefixAttribute]
}

func (a *announcer) announce(t tlv) {
	if t.code < nlriNode || t.code > nlriPrefix6 {
		a.update.fault(UnknownNLRI, fmt.Errorf("NLRI type %d is not supported", t.code))
		return
	}
	n, err := parseNLRI(t, a.peerASN)
	if err != nil {
		a.update.fault(MalformedNLRI, fmt.Errorf("NLRI of type %d: %w", t.code, err))
		return
	}
	object, f := Object{Key: keyOf(t.whole)}, n.protocol.family()
	switch t.code {
	case nlriNode:
		object.Node = a.nodes[f].once(a, &n, readNodeAttribute).record(&n)
		object.Node.Key, object.Node.Malformed = object.Key.String(), a.nodes[f].malformed
	case nlriLink:
		object.Link = a.links[f].once(a, &n, readLinkAttribute).record(&n)
		object.Link.Key, object.Link.Malformed = object.Key.String(), a.links[f].malformed
	default:
		object.Node = a.prefixes[f].once(a, &n, readPrefixAttribute).record(&n)
		object.Node.Key, object.Node.Malformed = object.Key.String(), a.prefixes[f].malformed
	}
	a.update.Announced = append(a.update.Announced, object)
}

// reading is the attribute as one type of NLRI from one IGP understands it.
type reading[T any] struct {
	value     *T
	malformed bool
}

// once drops a malformed attribute whole (RFC 9552 §8.2.2).
func (r *reading[T]) once(a *announcer, n *nlri, read func([]byte, family) (*T, error)) *T {
	if r.value == nil {
		var err error
		if r.value, err = read(a.attribute, n.protocol.family()); err != nil {
			r.value, r.malformed = new(T), true
			a.update.fault(MalformedAttribute, fmt.Errorf("attribute of %s: %w", n, err))
		}
	}
	return r.value
}
