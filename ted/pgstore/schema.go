package pgstore

import (
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/wayleave-pce/wayleave/ted"
)

// A new field of a record needs a line here, and a migration.

var nodes = table[ted.NodeRecord]{
	name: "ted_nodes",
	key:  func(r *ted.NodeRecord) string { return r.Key },
	columns: func(r *ted.NodeRecord) []column {
		a := &r.Attrs
		return slices.Concat(refColumns("node", &r.Node), windowColumns(&a.DrainWindow), []column{
			required("key", &r.Key),
			required("overlay", &r.Overlay),
			required("malformed", &r.Malformed),
			list("unknown_tlvs", &r.UnknownTLVs),
			nullIfZero("name", &a.Name),
			nullIfZero("router_id", &a.RouterID),
			list("addresses", &a.Addresses),
			nullIfZero("asn", &a.ASN),
			optional("border", &a.Border),
			optional("lat", &a.Lat),
			optional("lon", &a.Lon),
			optional("sid", &a.SID),
			nested("srgb", &a.SRGB),
			optional("msd", &a.MSD),
			optional("pseudonode", &a.Pseudonode),
			optional("overloaded", &a.Overloaded),
			list("areas", &a.Areas),
			list("prefixes", &a.Prefixes),
			optional("drained", &a.Drained),
		})
	},
}

var links = table[ted.LinkRecord]{
	name: "ted_links",
	key:  func(r *ted.LinkRecord) string { return r.Key },
	columns: func(r *ted.LinkRecord) []column {
		a := &r.Attrs
		return slices.Concat(refColumns("from", &r.From), refColumns("to", &r.To), windowColumns(&a.DrainWindow), []column{
			required("key", &r.Key),
			nullIfZero("interface", &r.Interface),
			nullIfZero("multi_topology", &r.MultiTopology),
			required("overlay", &r.Overlay),
			required("malformed", &r.Malformed),
			list("unknown_tlvs", &r.UnknownTLVs),
			nullIfZero("local_address", &a.LocalAddress),
			nullIfZero("remote_address", &a.RemoteAddress),
			nullIfZero("local_ipv6", &a.LocalIPv6),
			nullIfZero("remote_ipv6", &a.RemoteIPv6),
			nullIfZero("local_id", &a.LocalID),
			nullIfZero("remote_id", &a.RemoteID),
			optional("igp_metric", &a.IGPMetric),
			optional("te_metric", &a.TEMetric),
			quantity("delay_us", &a.Delay),
			quantity("bandwidth_bps", &a.Bandwidth),
			quantity("reservable_bps", &a.Reservable),
			byPriority("unreserved_bps", &a.Unreserved),
			list("admin_groups", &a.AdminGroups),
			list("srlgs", &a.SRLGs),
			list("added_srlgs", &a.AddedSRLGs),
			nested("switching", &a.Switching),
			nested("adjacency_sids", &a.AdjacencySIDs),
			named("protection", &a.Protection),
			optional("msd", &a.MSD),
			named("kind", &a.Kind),
			optional("drained", &a.Drained),
			nullIfZero("bundle", &a.Bundle),
		})
	},
}

func sourceColumns(source *ted.Source) []column {
	return []column{named("layer", &source.Layer), required("source", &source.Name)}
}

func refColumns(prefix string, ref *ted.NodeRef) []column {
	return []column{
		required(prefix+"_key", &ref.Key),
		nullIfZero(prefix+"_router_id", &ref.RouterID),
		nullIfZero(prefix+"_asn", &ref.ASN),
		required(prefix+"_is_lan", &ref.Pseudonode),
		nullIfZero(prefix+"_host_name", &ref.HostName),
	}
}

func windowColumns(window **ted.Window) []column {
	return []column{
		windowEnd("drain_from", window, pgtype.NegativeInfinity, func(w *ted.Window) *time.Time { return &w.From }),
		windowEnd("drain_until", window, pgtype.Infinity, func(w *ted.Window) *time.Time { return &w.Until }),
	}
}
