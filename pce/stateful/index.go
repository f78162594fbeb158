package stateful

import (
	"slices"

	"github.com/wayleave-pce/wayleave/ted"
)

// index makes these sorted links the ones that list an LSP. With millions of
// entries, lists take a fraction of the time and memory of sets.
func (c *Controller) index(l *lsp, links []ted.LinkID) {
	if slices.Equal(links, l.indexed) {
		return
	}
	for i, id := range l.indexed {
		if i == 0 || id != l.indexed[i-1] {
			c.unlist(id, l.places[i])
		}
	}
	l.indexed, l.places = links, make([]int32, len(links))
	for i, id := range links {
		if i == 0 || id != links[i-1] {
			list := c.onLink[id]
			c.onLink[id], l.places[i] = append(list, l), int32(len(list))
		}
	}
}

// unlist fills a place in a link's list with the last LSP there.
func (c *Controller) unlist(id ted.LinkID, place int32) {
	list := c.onLink[id]
	end := len(list) - 1
	last := list[end]
	i, _ := slices.BinarySearch(last.indexed, id)
	list[place], last.places[i] = last, place
	list[end] = nil
	if c.onLink[id] = list[:end]; end == 0 {
		delete(c.onLink, id)
	}
}

// floods is isFlooded on the snapshot last seen. It remembers, since each LSP asks about each of its links.
func (c *Controller) floods(id ted.LinkID) bool {
	if c.floodedOn != c.seen {
		c.floodedOn, c.flooded = c.seen, map[ted.LinkID]bool{}
	}
	flooded, known := c.flooded[id]
	if !known {
		flooded = isFlooded(c.seen.FindLink(id))
		c.flooded[id] = flooded
	}
	return flooded
}
