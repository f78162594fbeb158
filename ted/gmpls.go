package ted

import "github.com/wayleave-pce/wayleave/internal/enum"

// Protection is a link protection type (RFC 4202 §2.2), from least to most.
type Protection uint8

// The protection types.
const (
	ProtectionUnknown Protection = iota
	ExtraTraffic
	Unprotected
	Shared
	DedicatedOneToOne
	DedicatedOnePlusOne
	Enhanced
)

var protections = enum.New("protection type", map[Protection]string{
	ProtectionUnknown: "unknown", ExtraTraffic: "extra-traffic", Unprotected: "unprotected", Shared: "shared",
	DedicatedOneToOne: "dedicated-1:1", DedicatedOnePlusOne: "dedicated-1+1", Enhanced: "enhanced",
})

func (p Protection) String() string { return protections.Name(p) }

// MarshalText writes the type's name.
func (p Protection) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads the type's name.
func (p *Protection) UnmarshalText(text []byte) error { return protections.Parse(p, text) }

// Capability is a switching capability (RFC 4202 §2.4), with its code point
// from RFC 3471 §3.1.1. A higher value is a lower layer.
type Capability uint8

// The switching capabilities.
const (
	PSC1 Capability = 1
	PSC2 Capability = 2
	PSC3 Capability = 3
	PSC4 Capability = 4
	L2SC Capability = 51
	TDM  Capability = 100
	LSC  Capability = 150
	FSC  Capability = 200
)

var capabilities = enum.NewOpen("switching capability", map[Capability]string{
	PSC1: "psc-1", PSC2: "psc-2", PSC3: "psc-3", PSC4: "psc-4", L2SC: "l2sc", TDM: "tdm", LSC: "lsc", FSC: "fsc",
})

func (c Capability) String() string { return capabilities.Name(c) }

// MarshalText writes the capability's name.
func (c Capability) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads the capability's name.
func (c *Capability) UnmarshalText(text []byte) error { return capabilities.Parse(c, text) }

// IsPacket reports whether the capability is one of PSC-1 to PSC-4.
func (c Capability) IsPacket() bool { return c >= PSC1 && c <= PSC4 }

// Encoding is an LSP encoding type (RFC 3471 §3.1.1). Zero is unstated.
type Encoding uint8

// The encodings.
const (
	EncodingPacket         Encoding = 1
	EncodingEthernet       Encoding = 2
	EncodingPDH            Encoding = 3
	EncodingSDH            Encoding = 5
	EncodingDigitalWrapper Encoding = 7
	EncodingLambda         Encoding = 8
	EncodingFiber          Encoding = 9
	EncodingFiberChannel   Encoding = 11
)

var encodings = enum.NewOpen("encoding", map[Encoding]string{
	EncodingPacket: "packet", EncodingEthernet: "ethernet", EncodingPDH: "pdh", EncodingSDH: "sdh",
	EncodingDigitalWrapper: "digital-wrapper", EncodingLambda: "lambda", EncodingFiber: "fiber",
	EncodingFiberChannel: "fiber-channel",
})

func (e Encoding) String() string { return encodings.Name(e) }

// MarshalText writes the encoding's name.
func (e Encoding) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText reads the encoding's name.
func (e *Encoding) UnmarshalText(text []byte) error { return encodings.Parse(e, text) }

// SDH says which sizes of LSP an SDH interface can carry (RFC 4202 §2.4.3).
// Zero is unstated.
type SDH uint8

// The kinds of SDH multiplexing.
const (
	StandardSDH SDH = iota + 1
	ArbitrarySDH
)

var sdhKinds = enum.New("SDH multiplexing", map[SDH]string{StandardSDH: "standard", ArbitrarySDH: "arbitrary"})

func (s SDH) String() string { return sdhKinds.Name(s) }

// MarshalText writes "standard" or "arbitrary".
func (s SDH) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads "standard" or "arbitrary".
func (s *SDH) UnmarshalText(text []byte) error { return sdhKinds.Parse(s, text) }

// ISCD is an interface switching capability descriptor (RFC 4202 §2.4). It
// describes the near end of a link.
type ISCD struct {
	Capability      Capability      `json:"capability"`
	Encoding        Encoding        `json:"encoding,omitzero"`
	MaxLSPBandwidth Opt[ByPriority] `json:"max_lsp_bandwidth,omitzero"`
	MinLSPBandwidth Bandwidth       `json:"min_lsp_bandwidth,omitzero"`
	MTU             uint16          `json:"mtu,omitzero"`
	SDH             SDH             `json:"sdh,omitzero"`
}
