package pcepserver

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/tcpmd5"
	"github.com/wayleave-pce/wayleave/pce"
)

// Client is the addresses of some PCCs, and how far they are trusted.
type Client struct {
	Prefix netip.Prefix
	Trust  pce.Trust
	// Metric is the one to minimise in a request that names none.
	Metric pce.Metric
	// Policy, ASN and Proxy are as in pce.Requester.
	Policy *pce.Policy
	ASN    uint32
	Proxy  bool
	// MD5 is a TCP-MD5 key (RFC 5440 §10.2) without which they cannot connect.
	MD5 string
}

// Neighbor is another carrier's PCE. Its Policy applies only if there is no list of clients.
type Neighbor struct {
	Address netip.Addr
	ASN     uint32
	Policy  *pce.Policy
}

func md5Keys(clients []Client) tcpmd5.Keys {
	keys := tcpmd5.Keys{}
	for _, client := range clients {
		if client.MD5 != "" {
			keys[client.Prefix.Masked()] = client.MD5
		}
	}
	return keys
}

// identify says who connects from an address, and whether they may.
func (s *Server) identify(address netip.Addr) (who pce.Requester, known bool) {
	who = pce.Requester{Name: address.String(), Address: address}
	var neighbor Neighbor
	if i := slices.IndexFunc(s.config.Neighbors, func(n Neighbor) bool { return n.Address == address }); i >= 0 {
		neighbor = s.config.Neighbors[i]
	}
	if s.config.Clients == nil {
		if neighbor.Address.IsValid() {
			who.ASN, who.Policy = neighbor.ASN, neighbor.Policy
			return who, true
		}
		snapshot := s.config.PCE.Snapshot()
		who.Trust = pce.Inside
		if node := snapshot.NodeByAddress(address); node != nil {
			return who, node.ASN == snapshot.ASN() || address.IsLoopback()
		}
		return who, address.IsLoopback()
	}
	longest := -1
	for _, client := range s.config.Clients {
		if client.Prefix.Bits() > longest && client.Prefix.Contains(address) {
			longest, who.Trust, who.Metric = client.Prefix.Bits(), client.Trust, client.Metric
			who.Policy, who.ASN, who.Proxy = client.Policy, cmp.Or(client.ASN, neighbor.ASN), client.Proxy
			// One quota for the prefix, or each of its addresses would have its own.
			if who.Name = address.String(); client.Trust == pce.Outside && !client.Prefix.IsSingleIP() {
				who.Name = client.Prefix.String()
			}
		}
	}
	return who, longest >= 0
}
