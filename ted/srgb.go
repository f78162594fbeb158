package ted

// SRGB is a router's labels for global SIDs. An index counts through the ranges in
// their order.
type SRGB []LabelRange

var defaultSRGB = SRGB{{First: 16000, Last: 23999}}

// Labels returns the node's SRGB, which is empty if it does not take part in
// segment routing. A node that states only a SID has 16000–23999. Ranges that overlap
// or hold a reserved label count as none.
func (n *Node) Labels() SRGB {
	const firstUnreserved = 16
	if n.SRGB == nil && n.SID.Known {
		return defaultSRGB
	}
	for i, r := range n.SRGB {
		if r.First < firstUnreserved {
			return nil
		}
		for _, other := range n.SRGB[:i] {
			if r.First <= other.Last && other.First <= r.Last {
				return nil
			}
		}
	}
	return n.SRGB
}

// Size is the number of labels.
func (s SRGB) Size() (size uint32) {
	for _, r := range s {
		size += r.Last - r.First + 1
	}
	return size
}

// Label returns the label for an index, if there are that many.
func (s SRGB) Label(index uint32) (uint32, bool) {
	for _, r := range s {
		if index <= r.Last-r.First {
			return r.First + index, true
		}
		index -= r.Last - r.First + 1
	}
	return 0, false
}

// Index returns the index for a label, if it is one of these.
func (s SRGB) Index(label uint32) (uint32, bool) {
	for i, r := range s {
		if r.First <= label && label <= r.Last {
			return s[:i].Size() + label - r.First, true
		}
	}
	return 0, false
}
