package web

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/ted"
)

type mapHead struct {
	Cursor     string   `json:"cursor" doc:"Pass it as since to get only later changes"`
	Whole      bool     `json:"whole" doc:"The rows replace all that the client has"`
	ASN        uint32   `json:"asn"`
	Geographic bool     `json:"geographic"`
	NodeStates []string `json:"node_states" doc:"What each bit of a node's states means, from the lowest"`
	LinkStates []string `json:"link_states"`
}

// networkMap describes what a mapPage streams.
type networkMap struct {
	mapHead
	Nodes [][]any `json:"nodes" doc:"slot, name, x, y, AS, states, router ID. A slot alone is empty now"`
	Links [][]any `json:"links" doc:"slot, ID, from, to, reverse, states, percent reserved, protection, switching, SRLGs"`
}

// stateBits packs the states that the lists filter by.
type stateBits[T any] struct {
	names []string
	holds []func(T) bool
}

var nodeStateBits, linkStateBits = newStateBits(nodeStates), newStateBits(linkStates)

func newStateBits[T any](states map[string]func(T) bool) stateBits[T] {
	s := stateBits[T]{names: slices.Sorted(maps.Keys(states))}
	for _, name := range s.names {
		s.holds = append(s.holds, states[name])
	}
	return s
}

func (s stateBits[T]) of(item T) (bits int) {
	for bit, holds := range s.holds {
		if holds(item) {
			bits |= 1 << bit
		}
	}
	return bits
}

func (p *mapPage) send(ctx huma.Context, head mapHead, mayCompress bool) {
	const worthCompressing = 200
	ctx.SetHeader("Content-Type", "application/json")
	w := ctx.BodyWriter()
	if mayCompress && len(p.nodes)+len(p.links) > worthCompressing {
		ctx.SetHeader("Content-Encoding", "gzip")
		compressor, _ := gzip.NewWriterLevel(w, gzip.BestSpeed)
		defer func() { _ = compressor.Close() }()
		w = compressor
	}
	_ = p.write(w, head) // It fails only if the caller has gone.
}

func (p *mapPage) write(w io.Writer, head mapHead) error {
	text, err := json.Marshal(head)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 32<<10)
	rows := func(opening string, slots []int, columns func([]byte, int) []byte) {
		_, err = out.WriteString(opening)
		for i := 0; i < len(slots) && err == nil; i++ {
			row := out.AvailableBuffer()
			if i > 0 {
				row = append(row, ',')
			}
			row = strconv.AppendInt(append(row, '['), int64(slots[i]), 10)
			_, err = out.Write(append(columns(row, slots[i]), ']'))
		}
	}
	rows(string(text[:len(text)-1])+`,"nodes":[`, p.nodes, p.appendNode)
	rows(`],"links":[`, p.links, p.appendLink)
	_, _ = out.WriteString("]}\n") // Flush repeats any error.
	return out.Flush()
}

func (p *mapPage) appendNode(row []byte, slot int) []byte {
	node := p.snapshot.Node(ted.NodeIndex(slot))
	if node == nil {
		return row
	}
	name, _ := json.Marshal(node.Name)
	routerID, _ := json.Marshal(node.RouterID)
	return fmt.Appendf(row, ",%s,%.9g,%.9g,%d,%d,%s", name, real(p.places[slot]), imag(p.places[slot]), node.ASN, nodeStateBits.of(node), routerID)
}

func (p *mapPage) appendLink(row []byte, slot int) []byte {
	link := p.snapshot.Link(ted.LinkIndex(slot))
	if link == nil {
		return row
	}
	percent := -1
	if share, known := reservedShare(link, ted.Priorities-1); known {
		percent = int(math.Round(100 * max(share, 0)))
	}
	lowest := slices.MaxFunc(link.NearEnd(), func(a, b ted.ISCD) int { return cmp.Compare(a.Capability, b.Capability) })
	row = fmt.Appendf(row, `,"%s",%d,%d,%d,%d,%d,"%s","%s",[`, link.ID, link.From, link.To, link.Reverse,
		linkStateBits.of(link), percent, link.Protection, lowest.Capability)
	for i, srlg := range link.SRLGs {
		if i > 0 {
			row = append(row, ',')
		}
		row = strconv.AppendUint(row, uint64(srlg), 10)
	}
	return append(row, ']')
}
