package ted

// matchReverses pairs each link with its other direction: first those that name
// each other, then in order those that do not contradict each other. Reverse
// becomes a position in forward followed by backward.
func matchReverses(forward, backward []*Link) {
	if len(forward) == 0 || len(backward) == 0 {
		return
	}
	join := func(i, j int) {
		forward[i].Reverse, backward[j].Reverse = LinkIndex(len(forward)+j), LinkIndex(i)
	}
	type end struct {
		port
		local bool
	}
	ends := func(a *LinkAttrs, local bool) [7]end {
		return [...]end{
			{port{address: a.LocalAddress}, local}, {port{address: a.RemoteAddress}, !local},
			{port{id: a.LocalID}, local}, {port{id: a.RemoteID}, !local},
			{port{bundle: bundleName(a)}, true},
			{port{address: a.LocalIPv6}, local}, {port{address: a.RemoteIPv6}, !local},
		}
	}
	if len(forward) > 1 || len(backward) > 1 || forward[0].port.bundle != "" {
		byEnd := map[end]int{}
		for j, link := range backward {
			for _, e := range ends(link.LinkAttrs, false) {
				byEnd[e] = j
			}
		}
		for i, link := range forward {
			for _, e := range ends(link.LinkAttrs, true) {
				if j, ok := byEnd[e]; ok && e.port != (port{}) && backward[j].Reverse == NoLink && !contradict(link, backward[j]) {
					join(i, j)
					break
				}
			}
		}
	}
	j := 0
	for i, link := range forward {
		for j < len(backward) && (backward[j].Reverse != NoLink || backward[j].port.bundle != "" || backward[j].leased) {
			j++
		}
		if link.Reverse == NoLink && j < len(backward) && !contradict(link, backward[j]) {
			join(i, j)
		}
	}
}

// contradict reports whether one link names a far end that the other is not.
func contradict(a, b *Link) bool {
	// Only its head can send an LSP into a registered segment.
	if (a.port.bundle == "") != (b.port.bundle == "") || a.leased || b.leased {
		return true
	} else if a.FromLAN || a.ToLAN {
		return false
	}
	differs := func(x, y *Link) bool {
		return x.RemoteAddress.IsValid() && y.LocalAddress.BitLen() == x.RemoteAddress.BitLen() && x.RemoteAddress != y.LocalAddress ||
			x.RemoteID != 0 && y.LocalID != 0 && x.RemoteID != y.LocalID
	}
	return differs(a, b) || differs(b, a)
}
