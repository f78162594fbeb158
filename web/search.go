package web

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/wayleave-pce/wayleave/ted"
)

// word is one word of a free-text search, in lower case.
type word struct {
	text string
	// isHex spares most searches the printing of every address and ID.
	isHex bool
}

func newWord(text string) word {
	text = strings.ToLower(text)
	return word{text, strings.Trim(text, "0123456789abcdef.:") == ""}
}

// maxWords bounds the passes that one search makes over the TED.
const maxWords = 8

// searchWords adds a condition for each word.
func searchWords[T any](f *filter[T], text string, matcher func(word) func(T) bool) {
	words := strings.Fields(text)
	if len(words) > maxWords {
		f.err = unprocessable("q: give at most %d words", maxWords)
		return
	}
	for _, text := range words {
		f.tests = append(f.tests, matcher(newWord(text)))
	}
}

func (w word) in(text string) bool { return strings.Contains(strings.ToLower(text), w.text) }

func (w word) inAddress(address netip.Addr) bool {
	var buffer [48]byte
	return w.isHex && strings.Contains(string(address.AppendTo(buffer[:0])), w.text)
}

func (w word) inNode(node *ted.Node) bool {
	return w.in(node.Name) || w.inAddress(node.RouterID) || slices.ContainsFunc(node.Addresses, w.inAddress)
}

// inLinks looks at each node and SRLG once, not once for each of its links.
func (w word) inLinks(snapshot *ted.Snapshot) func(*ted.Link) bool {
	nodes, srlgs := make([]bool, snapshot.NodeSlots()), map[uint32]bool{}
	for node := range snapshot.Nodes() {
		nodes[node.Index] = w.inNode(node)
	}
	for _, group := range snapshot.Groups(ted.SRLG) {
		srlgs[group.Number] = w.in(group.Name)
	}
	// A shorter word would be the start of some ID by chance.
	const shortestID = 6
	return func(l *ted.Link) bool {
		return nodes[l.From] || nodes[l.To] || w.in(l.Bundle) ||
			w.inAddress(l.LocalAddress) || w.inAddress(l.RemoteAddress) || w.inAddress(l.LocalIPv6) || w.inAddress(l.RemoteIPv6) ||
			slices.ContainsFunc(l.SRLGs, func(srlg uint32) bool { return srlgs[srlg] }) ||
			w.isHex && len(w.text) >= shortestID && strings.HasPrefix(l.ID.String(), w.text)
	}
}
