package bgpls

import (
	"math"
	"net/netip"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
)

const (
	bgpVersion         = 4
	capExtendedMessage = 6 // RFC 8654 §3
	restartSeconds     = 120
)

// offer is what matters in the peer's OPEN.
type offer struct {
	asn             uint32
	routerID        netip.Addr
	holdTime        time.Duration
	linkState       bool
	gracefulRestart bool
}

func (p *peer) openMessage() *bgp.BGPMessage {
	shortASN := uint16(p.localASN)
	if p.localASN > math.MaxUint16 {
		shortASN = bgp.AS_TRANS
	}
	capabilities := bgp.NewOptionParameterCapability([]bgp.ParameterCapabilityInterface{
		bgp.NewCapMultiProtocol(bgp.RF_LS),
		bgp.NewCapFourOctetASNumber(p.localASN),
		bgp.NewCapUnknown(capExtendedMessage, nil),
		// Some routers send End-of-RIB only to a peer with this capability.
		bgp.NewCapGracefulRestart(false, false, restartSeconds,
			[]*bgp.CapGracefulRestartTuple{bgp.NewCapGracefulRestartTuple(bgp.RF_LS, false)}),
	})
	return bgp.NewBGPOpenMessage(shortASN, uint16(p.HoldTime/time.Second), p.localID.String(),
		[]bgp.OptionParameterInterface{capabilities})
}

// acceptOpen makes the checks of RFC 4271 §6.2.
func (p *peer) acceptOpen(body []byte) (offer, error) {
	o, err := parseOpen(body)
	switch {
	case err != nil:
	case o.asn != p.ASN:
		err = openError(bgp.BGP_ERROR_SUB_BAD_PEER_AS, nil, "the peer is in AS %d, not in the configured AS %d", o.asn, p.ASN)
	case o.routerID.IsUnspecified():
		err = openError(bgp.BGP_ERROR_SUB_BAD_BGP_IDENTIFIER, nil, "the peer's router ID is 0.0.0.0")
	case o.routerID == p.localID && o.asn == p.localASN:
		err = openError(bgp.BGP_ERROR_SUB_BAD_BGP_IDENTIFIER, nil, "the peer's router ID %s is ours too", o.routerID)
	case o.holdTime != 0 && o.holdTime < minHoldTime:
		err = openError(bgp.BGP_ERROR_SUB_UNACCEPTABLE_HOLD_TIME, nil, "the peer's hold time of %s is below %s", o.holdTime, minHoldTime)
	case !o.linkState:
		wanted, _ := bgp.NewCapMultiProtocol(bgp.RF_LS).Serialize()
		err = openError(bgp.BGP_ERROR_SUB_UNSUPPORTED_CAPABILITY, wanted, "the peer does not offer the link-state address family")
	}
	return o, err
}

func parseOpen(body []byte) (o offer, err error) {
	// A fault in the library's many capability parsers must cost one connection only.
	defer func() {
		if recover() != nil {
			err = openError(0, nil, "the peer's OPEN has a malformed capability")
		}
	}()
	var open bgp.BGPOpen
	if err := open.DecodeFromBytes(body); err != nil {
		return o, openError(0, nil, "the peer's OPEN has malformed parameters")
	}
	if open.Version != bgpVersion {
		return o, openError(bgp.BGP_ERROR_SUB_UNSUPPORTED_VERSION_NUMBER, []byte{0, bgpVersion}, "the peer speaks BGP version %d", open.Version)
	}
	o = offer{asn: uint32(open.MyAS), routerID: netip.AddrFrom4([4]byte(open.ID)), holdTime: time.Duration(open.HoldTime) * time.Second}
	for _, parameter := range open.OptParams {
		list, ok := parameter.(*bgp.OptionParameterCapability)
		if !ok {
			return o, openError(bgp.BGP_ERROR_SUB_UNSUPPORTED_OPTIONAL_PARAMETER, nil, "the peer's OPEN has a parameter that is no capability")
		}
		for _, capability := range list.Capability {
			switch c := capability.(type) {
			case *bgp.CapMultiProtocol:
				o.linkState = o.linkState || c.CapValue == bgp.RF_LS
			case *bgp.CapFourOctetASNumber:
				o.asn = c.CapValue
			case *bgp.CapGracefulRestart:
				o.gracefulRestart = true
			}
		}
	}
	return o, nil
}
