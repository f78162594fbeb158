package linkstate

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/ted"
)

// values is a list of texts for each of tshark's fields.
type values map[string][]string

func (v values) add(known bool, field string, list ...any) {
	for _, value := range list {
		if known {
			v["bgp.ls."+field] = append(v["bgp.ls."+field], fmt.Sprint(value))
		}
	}
}

func (v values) addAddress(field string, address netip.Addr) {
	v.add(address.Is4(), fmt.Sprintf(field, "ipv4"), address)
	v.add(address.Is6(), fmt.Sprintf(field, "ipv6"), address)
}

func (v values) addObjects(objects []Object) {
	for _, object := range objects {
		if object.Link != nil {
			v.addLink(object.Link)
		} else {
			v.addNode(object.Node)
		}
	}
}

func (v values) addNode(r *ted.NodeRecord) {
	a := r.Attrs
	v.add(a.Name != "", "tlv.node_name_value", a.Name)
	v.add(a.MSD.Known, "tlv.igp_msd_value", a.MSD.Value)
	for _, id := range append([]netip.Addr{a.RouterID}, a.Addresses...) {
		v.add(id.Is4(), "tlv.ipv4_router_id_value", id)
	}
	for _, labels := range a.SRGB {
		v.add(true, "sr.tlv.capabilities.sid.label", labels.First)
		v.add(true, "sr.tlv.capabilities.range_size", labels.Last-labels.First+1)
	}
	for _, prefix := range a.Prefixes {
		v.add(prefix.Addr().Is4(), "nlri_ip_reachability_prefix_ip", prefix.Addr())
		v.add(prefix.Addr().Is6(), "nlri_ip_reachability_prefix_ip6", prefix.Addr())
	}
}

func (v values) addLink(r *ted.LinkRecord) {
	a := r.Attrs
	v.addAddress("nlri_%s_interface_address", a.LocalAddress)
	v.addAddress("nlri_%s_interface_address", a.LocalIPv6)
	v.addAddress("nlri_%s_neighbor_address", a.RemoteAddress)
	v.addAddress("nlri_%s_neighbor_address", a.RemoteIPv6)
	v.add(r.From.RouterID.Is4(), "tlv.ipv4_router_id_value", r.From.RouterID)
	v.add(r.To.RouterID.Is4(), "tlv.ipv4_router_id_value", r.To.RouterID)
	v.add(a.LocalID != 0, "nlri_link_local_identifier", a.LocalID)
	v.add(a.LocalID != 0, "nlri_link_remote_identifier", a.RemoteID)
	v.add(a.IGPMetric.Known, "tlv.metric_value", a.IGPMetric.Value)
	v.add(a.TEMetric.Known, "tlv.te_default_metric_value", a.TEMetric.Value)
	v.add(a.Delay.Known, "igp_te_metric.delay_value", uint32(a.Delay.Value))
	v.add(a.MSD.Known, "tlv.igp_msd_value", a.MSD.Value)
	var mask uint32
	for _, group := range a.AdminGroups {
		mask |= 1 << group
	}
	v.add(a.AdminGroups != nil, "tlv.administrative_group_color_value", mask)
	v.add(a.Bandwidth.Known, "bandwidth_value", float64(a.Bandwidth.Value)/1e6)
	v.add(a.Reservable.Known, "bandwidth_value", float64(a.Reservable.Value)/1e6)
	for _, free := range a.Unreserved.Value {
		v.add(a.Unreserved.Known, "bandwidth_value", float64(free)/1e6)
	}
	for _, sid := range a.AdjacencySIDs {
		v.add(true, "sr.tlv.adjacency.sid.label", sid.Label)
	}
}

// canonical lists each value once, in the order of first sight, and numbers in one form.
func canonical(texts []string) (list []string) {
	for _, text := range texts {
		if n, err := strconv.ParseUint(text, 0, 64); err == nil {
			text = strconv.FormatUint(n, 10)
		}
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}

func TestRealUpdatesReadAsInTshark(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(lab.Data(t, "bgpls"), "*.hex"))
	var messages [][]byte
	var names []string
	var ours []values
	fields := values{}
	for _, file := range files {
		for i, message := range lab.BGPHexFile(t, file) {
			if message[18] != lab.BGPTypeUpdate {
				continue
			}
			update, v := decode(t, message), values{}
			if len(update.Faults) > 0 {
				t.Errorf("%s:%d: %v", file, i+1, update.Faults)
			}
			v.addObjects(update.Announced)
			if len(update.Announced) > 0 {
				maps.Copy(fields, v)
				messages, ours, names = append(messages, message), append(ours, v), append(names, fmt.Sprintf("%s:%d", filepath.Base(file), i+1))
			}
		}
	}
	if len(messages) < 50 || len(fields) < 18 {
		t.Fatalf("only %d fields of %d messages are compared", len(fields), len(messages))
	}
	for i, frame := range lab.TsharkTCP(t, 179, messages, slices.Collect(maps.Keys(fields))...) {
		for field := range fields {
			got, want := canonical(ours[i][field]), canonical(frame[field])
			if strings.HasSuffix(field, "router_id_value") { // These come in any order.
				slices.Sort(got)
				slices.Sort(want)
			}
			if names[i] == "exabgp-tests.hex:4" && field == "bgp.ls.tlv.te_default_metric_value" {
				want = nil // This one is in an ASLA for Flexible Algorithm only.
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s: %s is %q, and in tshark %q", names[i], field, got, want)
			}
		}
	}
}

func TestRealISCDReadsAsInTshark(t *testing.T) {
	file, err := os.Open(lab.Data(t, "bgpls/ospf-gmpls-iscd.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	capture, err := pcapgo.NewReader(file)
	var frame []byte
	for i := 0; i < 3 && err == nil; i++ {
		frame, _, err = capture.ReadPacketData()
	}
	if err != nil {
		t.Fatal(err)
	}
	// The capture's link layer has four octets. The ISCD is the packet's last sub-TLV.
	packet := frame[4:]
	subTLV := packet[bytes.LastIndex(packet, []byte{0, 15, 0, 44}):]
	link := decodeLink(t, lab.BGPTLV(1097, subTLV), ospfLink).Attrs
	if len(link.Switching) != 1 {
		t.Fatalf("ISCDs: %+v", link.Switching)
	}
	d := link.Switching[0]
	want := lab.TsharkIP(t, [][]byte{packet}, "ospf.mpls.switching_type", "ospf.mpls.encoding", "ospf.mpls.minimum_lsp_bandwidth", "ospf.mpls.interface_mtu")[0]
	for field, got := range map[string]float64{
		"switching_type": float64(d.Capability), "encoding": float64(d.Encoding),
		"minimum_lsp_bandwidth": float64(d.MinLSPBandwidth) / 8, "interface_mtu": float64(d.MTU),
	} {
		if value, err := strconv.ParseFloat(want.Get("ospf.mpls."+field), 64); err != nil || math.Abs(value-got) > 0.5 {
			t.Errorf("%s is %v, and in tshark %q", field, got, want.Get("ospf.mpls."+field))
		}
	}
}
