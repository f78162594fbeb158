package ted

import (
	"context"
	"net/netip"
)

// SharedStore is a Store through which several DBs, its replicas, are one TED.
// A DB writes to it with Write alone. Each DB needs its own SharedStore.
//
// Edits, files and leases belong to all. A BGP-LS feed belongs to the replica
// that has the session, and the others keep a copy.
type SharedStore interface {
	Store
	// Join makes a new replica, even if the name has been used before.
	Join(ctx context.Context, name string) error
	// Beat says that the replica lives. One that is silent for ReplicaTimeout does not.
	Beat(ctx context.Context) error
	// Leave says that it has ended.
	Leave(ctx context.Context) error
	// Listen calls changed soon after most writes, until it fails or ctx ends.
	Listen(ctx context.Context, changed func()) error
	// Read returns what has been written since the last Read that succeeded, as of
	// one instant, and the whole of the given feeds. One runs at a time.
	Read(ctx context.Context, whole []Source) (*News, error)
	// Write makes all of it durable, or none. It returns ErrChanged if it has an edit
	// and there has been another since the last Read, or if it changes part of a
	// feed that the store does not have.
	Write(ctx context.Context, write *Write) error
}

// Feed is one replica's session with one BGP-LS peer.
type Feed struct {
	// Peer is the name of the source at that replica.
	Peer string
	// Replica is unique to one run of one process. It is empty for the caller.
	Replica string
	// Complete says that the session is up, and has sent all that the peer knows.
	Complete bool
	// Live says that the replica is.
	Live bool
}

// Source is where the feed's records are in a DB.
func (f Feed) Source() Source {
	if f.Replica == "" {
		return Source{Layer: LayerBGPLS, Name: f.Peer}
	}
	return Source{Layer: LayerBGPLS, Name: f.Peer + replicaMark + f.Replica}
}

const replicaMark = "@"

// Update is a change that also adds, or replaces, stale records.
type Update struct {
	Change
	Stale Records
}

// Exchange is what replicas tell each other.
type Exchange struct {
	// Feeds has an entry for each of the Updates in the BGP-LS layer, and maybe more.
	Feeds   []Feed
	Updates []Update
	// AllFiles says that the Updates in the file layer replace all of it.
	AllFiles bool
	// Leases have the time that is left as their Duration.
	Leases      []Lease
	EndedLeases []netip.Addr
}

// Write is what one replica adds to a SharedStore.
type Write struct {
	Exchange
	// Drop removes other replicas' feeds, unless those are live.
	Drop []Source
}

// News is what a replica learns from a SharedStore. It has all feeds, and no
// update to the replica's own. An update to the edits has all groups.
type News struct {
	Exchange
	// Everything says that the store could not tell what is new, and gives all it has.
	Everything bool
	// Replicas is how many are live.
	Replicas int
}
