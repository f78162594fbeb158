package pcep

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/route"
)

// realFiles returns the messages of each file of the data set, by folder/name.
// A lone object is put into a message that can carry it.
func realFiles(t *testing.T) map[string][][]byte {
	root := lab.Data(t, "pcep")
	paths, err := filepath.Glob(filepath.Join(root, "*", "*"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files in %s: %v", root, err)
	}
	files := map[string][][]byte{}
	for _, path := range paths {
		b, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		name := strings.TrimSuffix(filepath.ToSlash(path[len(root)+1:]), ".bin")
		if strings.HasPrefix(name, "odl-objects/") {
			files[name] = [][]byte{carrier(b)}
			continue
		}
		for r := (reader{source: bytes.NewReader(b)}); ; {
			m, err := r.next()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			files[name] = append(files[name], bytes.Clone(m))
		}
	}
	return files
}

func carrier(object []byte) []byte {
	o := fmt.Sprintf("%x", object)
	switch Class(object[0]) {
	case classOpen:
		return framed(TypeOpen, o)
	case classRP:
		return framed(TypePCReq, o, hexEndPoints)
	case classEndPoints:
		return framed(TypePCReq, hexRP, o)
	case classPathKey:
		return framed(TypePCReq, "0212000c 00000100 00000001", o)
	case classNoPath, classERO:
		return framed(TypePCRep, hexRP, o)
	case classNotification:
		return framed(TypePCNtf, o)
	case classError:
		return framed(TypePCErr, o)
	case classClose:
		return framed(TypeClose, o)
	}
	return framed(TypePCReq, hexRP, hexEndPoints, o)
}

// refusedFiles gives the reason for each file that is refused, whole or in a request.
var refusedFiles = map[string]string{
	"odl-objects/PCEPBandwidthObject2UpperBounds": "bandwidth is negative or not finite",
	"odl-objects/PCEPLspaObject2UpperBounds":      "priority is over 7",
	"odl-objects/PCEPGlobalConstraintsObject.1":   "unknown object class): class 24",
	"odl-objects/PCEPObject1UnknownClass":         "unknown object class): class 255",
	"odl-objects/PCEPObject2UnknownType":          "no OPEN object",
	"odl-objects/PCEStatefulCapabilityTlv1":       "not a positive multiple of 4", // a TLV, not an object
	"odl/PCReq.5":                                 "unknown object class): class 24",
	"odl/PCReq.9":                                 "unknown object type): END-POINTS, type 3", // point to multipoint
}

// rewrittenFields are those that we do not write as they came, with the files in which that shows.
var rewrittenFields = map[string][]string{
	"pcep.obj.metric.flags":        {"odl/PCRpt.3", "odl/PCRpt.4", "odl/PCRpt.5"}, // one metric twice
	"pcep.obj.metric.metric_value": {"odl/PCRpt.3", "odl/PCRpt.4", "odl/PCRpt.5"},
	"pcep.bandwidth":               {"pceplib/report_cisco_pcc"},                                               // of type 5
	"pcep.tlv.type":                {"odl-objects/PCEPLspObject1WithTLV", "odl-objects/PCEPLspObject2WithTLV"}, // in another order
}

func decodeOrFault(b []byte) (Message, error) {
	m, err := Decode(b)
	if req, ok := m.(*PCReq); ok {
		for _, r := range req.Requests {
			err = errors.Join(err, r.Err)
		}
	}
	return m, err
}

// Each message that decodes is encoded again, and tshark must read the same
// values in ours as in the original.
func TestRealMessagesDecodeOrAreRefusedByName(t *testing.T) {
	var (
		names []string
		pairs [][]byte
	)
	for name, messages := range realFiles(t) {
		for _, b := range messages {
			m, err := decodeOrFault(b)
			if want, refused := refusedFiles[name]; refused != (err != nil) || refused && !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", name, err, want)
			}
			if err != nil {
				continue
			}
			// tshark wants 8 bytes for an AS in an XRO, where RFC 5521 has 4.
			if again := encoded(t, m); m.Type().known() != 0 && !strings.Contains(name, "ExcludeRoute") {
				names, pairs = append(names, name), append(pairs, b, again)
			} else if !bytes.Equal(again, b) {
				t.Errorf("%s: %x became %x", name, b, again)
			}
		}
	}
	compared := strings.Fields(`pcep.msg pcep.obj.open.keepalive pcep.obj.open.deadtime pcep.obj.open.sid pcep.tlv.type
		pcep.obj.rp.flags pcep.obj.rp.requested_id_number pcep.obj.end_point.source_ipv4_address
		pcep.obj.end_point.destination_ipv4_address pcep.obj.end_point.destination_ipv6_address pcep.bandwidth
		pcep.obj.metric.flags pcep.obj.metric.metric_value pcep.obj.lspa.exclude_any pcep.obj.lspa.setup_priority
		pcep.obj.svec.flags pcep.obj.svec.request_id_number pcep.obj.of.code pcep.subobj.ipv4.ipv4 pcep.subobj.ipv6.ipv6
		pcep.subobj.unnumb_interfaceID.interface_id pcep.subobj.autonomous_sys_num.as_number pcep.subobj.pksv4.path_key
		pcep.obj.no_path.flags pcep.obj.notification.value pcep.error.type pcep.error.value pcep.obj.close.reason
		pcep.obj.balancing.minimum_bandwidth pcep.obj.srp.id-number pcep.obj.srp.flags pcep.pst pcep.obj.lsp.plsp-id
		pcep.obj.lsp.flags pcep.tlv.symbolic-path-name pcep.tlv.ipv4-lsp-id.tunnel-endpoint-addr pcep.tlv.ipv4-lsp-id.lsp-id
		pcep.tlv.lsp-error-code pcep.subobj.sr.sid.label pcep.subobj.sr.flags pcep.subobj.sr.nai.ipv4node`)
	frames := lab.TsharkTCP(t, 4189, pairs, compared...)
	for i, name := range names {
		for _, field := range compared {
			if theirs, ours := frames[2*i].Get(field), frames[2*i+1].Get(field); (theirs != ours) != slices.Contains(rewrittenFields[field], name) {
				t.Errorf("%s: %s was %q, and is %q once we have read and written it", name, field, theirs, ours)
			}
		}
	}
}

func TestRealMessagesMeanWhatTheirSendersMeant(t *testing.T) {
	files := realFiles(t)
	excluding := plainReq
	excluding.XRO = &XRO{Fail: true, Exclusions: []Exclusion{
		{Desired: true, Hop: route.Hop{Addr: ip("192.168.0.0"), PrefixLen: 16}, Scope: ScopeNode},
		{Hop: route.AS(0x1234)},
	}}
	for name, want := range map[string]Message{
		"frr-8.4.4/18-PCReq": pcreq(Request{
			RP:     RP{ID: 2, SupplyOF: true, SetupType: SetupSegmentRouting},
			Source: ip("127.0.0.1"), Destination: ip("192.0.2.8"),
			Attributes: Attributes{
				LSPA:      &LSPA{ObjectFlags: must, ExcludeAny: 0x10, SetupPriority: 4, HoldingPriority: 4},
				Bandwidth: &Bandwidth{ObjectFlags: must, BytesPerSecond: 1e6},
				Metrics:   []Metric{{ObjectFlags: must, Type: MetricHops, Bound: true, Value: 6}, {Type: MetricTE, Value: 10}},
				OF:        &OF{ObjectFlags: must, Code: OFMinimumCost},
			},
		}),
		"gopcep/open":                          &Open{Keepalive: 30, DeadTimer: 120, SessionID: 34, TLVs: []TLV{{16, []byte{0, 0, 0, 5}}, {26, []byte{0, 0, 0, 5}}}},
		"odl/PCErr.5":                          NewPCErr(ErrUnknownClass, RP{ID: 10, Priority: 1, Loose: true}),
		"odl-objects/PCEPPathKeyObject":        pcreq(Request{RP: RP{ID: 1, PathKey: true}, Key: route.PathKey(ip("18.52.80.0"), 0x1234)}),
		"odl-objects/PCEPExcludeRouteObject.1": pcreq(excluding),
	} {
		if got, err := Decode(files[name][0]); err != nil || diff(want, got) != "" {
			t.Errorf("%s: %v\n%s", name, err, diff(want, got))
		}
	}
}
