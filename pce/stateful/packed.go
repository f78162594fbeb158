package stateful

import (
	"encoding/binary"

	"github.com/wayleave-pce/wayleave/route"
	"github.com/wayleave-pce/wayleave/ted"
)

// packedRoute is ERO subobjects. As hops, the routes of a large network would take
// eight times the memory, and the garbage collector would have to read it all.
type packedRoute string

func pack(hops []route.Hop) packedRoute {
	var buffer [512]byte
	return packedRoute(route.AppendERO(buffer[:0], hops))
}

func (p packedRoute) hops() []route.Hop {
	hops, _ := route.ParseSegmentERO([]byte(p)) // It was packed from hops, or checked when it was loaded.
	return hops
}

const linkIDSize = 8

func packLinks(links []ted.LinkID) []byte {
	packed := make([]byte, 0, linkIDSize*len(links))
	for _, id := range links {
		packed = binary.BigEndian.AppendUint64(packed, uint64(id))
	}
	return packed
}

func unpackLinks(packed []byte) []ted.LinkID {
	links := make([]ted.LinkID, len(packed)/linkIDSize)
	for i := range links {
		links[i] = ted.LinkID(binary.BigEndian.Uint64(packed[linkIDSize*i:]))
	}
	return links
}
