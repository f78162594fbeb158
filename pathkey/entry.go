package pathkey

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/wayleave-pce/wayleave/route"
)

// Segment is a confidential path segment.
type Segment struct {
	// Head is the router ID of the one router that may expand the key.
	Head netip.Addr
	// Hops are the explicit hops after the head.
	Hops []route.Hop
	// Links are the TED's IDs of the links that the segment uses.
	Links []uint64
}

func (s Segment) validate() error {
	if !s.Head.IsValid() {
		return errors.New("it has no head")
	}
	for i, hop := range s.Hops {
		if hop.Validate() != nil {
			return fmt.Errorf("hop %d cannot be encoded", i+1)
		}
	}
	return nil
}

// Requester is who asked for the path that a key hides.
type Requester struct {
	// Client is the name that the quota counts by.
	Client    string
	RequestID uint32
	// Quota replaces the Keeper's quota for this client, unless it is zero.
	Quota int
}

// State is where a key is in its life.
type State string

// The states of a key.
const (
	StateIssued      State = "issued"
	StateExpanded    State = "expanded"
	StateRevoked     State = "revoked"
	StateQuarantined State = "quarantined"
)

// Entry is what an operator can inspect of a key (RFC 5520 §6.2).
type Entry struct {
	PCEID      netip.Addr `json:"pce_id"`
	Key        uint16     `json:"key"`
	State      State      `json:"state"`
	Client     string     `json:"client"`
	RequestID  uint32     `json:"request_id"`
	Head       netip.Addr `json:"head"`
	IssuedAt   time.Time  `json:"issued_at"`
	ExpandedBy netip.Addr `json:"expanded_by,omitzero"`
	ExpandedAt time.Time  `json:"expanded_at,omitzero"`
	// ExpiresAt is when the segment is discarded.
	ExpiresAt time.Time `json:"expires_at"`
	// ReusableAt is when the value may stand for another segment.
	ReusableAt time.Time `json:"reusable_at"`
	// Hops and Links are nil once the key has expired or is revoked.
	Hops  []route.Hop `json:"-"`
	Links []uint64    `json:"-"`
}

// stored is a Record's data. The names are short because a busy PCE holds
// millions. Times are Unix nanoseconds.
type stored struct {
	Client    string     `json:"c"`
	RequestID uint32     `json:"r"`
	Head      netip.Addr `json:"h"`
	Issued    int64      `json:"i"`
	Expires   int64      `json:"e"`
	Reusable  int64      `json:"u"`
	Expanded  int64      `json:"x,omitzero"`
	Proxy     netip.Addr `json:"p,omitzero"`
	Revoked   bool       `json:"v,omitzero"`
	Discarded bool       `json:"d,omitzero"`
	ERO       []byte     `json:"o,omitzero"`
	Links     []uint64   `json:"l,omitzero"`
}

// errDamaged hides the parser's own error, which might quote hops.
var errDamaged = errors.New("the stored record of a path key is damaged")

func decode(data []byte) (s stored, err error) {
	if json.Unmarshal(data, &s) != nil || s.Reusable == 0 {
		return stored{}, errDamaged
	}
	return s, nil
}

func (s stored) record(key Key) Record {
	data, _ := json.Marshal(s) // no field can fail
	due := s.Expires
	if s.Discarded {
		due = s.Reusable
	}
	return Record{Key: key, Data: data, Due: instant(due)}
}

func (s stored) expired(now time.Time) bool { return s.Discarded || now.UnixNano() >= s.Expires }

func (s stored) expander() netip.Addr { return cmp.Or(s.Proxy, s.Head) }

func (s stored) segment() (Segment, error) {
	hops, err := route.ParseERO(s.ERO)
	if err != nil {
		return Segment{}, errDamaged
	}
	return Segment{Head: s.Head, Hops: hops, Links: s.Links}, nil
}

func (s stored) entry(key Key, now time.Time) (Entry, error) {
	e := Entry{
		PCEID: key.PCEID, Key: key.Value, State: StateIssued, Client: s.Client, RequestID: s.RequestID, Head: s.Head,
		IssuedAt: instant(s.Issued), ExpiresAt: instant(s.Expires), ReusableAt: instant(s.Reusable),
	}
	if s.Expanded != 0 {
		e.State, e.ExpandedBy, e.ExpandedAt = StateExpanded, s.expander(), instant(s.Expanded)
	}
	if s.Revoked {
		e.State = StateRevoked
		return e, nil
	}
	if s.expired(now) {
		e.State = StateQuarantined
		return e, nil
	}
	segment, err := s.segment()
	e.Hops, e.Links = segment.Hops, segment.Links
	return e, err
}

func instant(nanoseconds int64) time.Time { return time.Unix(0, nanoseconds).UTC() }
