package pce

import (
	"fmt"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/suggest"
	"github.com/wayleave-pce/wayleave/pce/cspf"
	"github.com/wayleave-pce/wayleave/ted"
)

// result is the whole truth about a request. Only disclose may read it.
type result struct {
	snapshot *ted.Snapshot
	from, to *ted.Node
	paths    []cspf.Path
	noPath   NoPath
}

func search(graph *cspf.Graph, who Requester, request *Request) result {
	snapshot := graph.Snapshot()
	r := result{snapshot: snapshot, from: request.From.find(snapshot), to: request.To.find(snapshot)}
	switch {
	case snapshot.NodeCount() == 0:
		r.noPath = NoPath{ReasonEmptyTED, "the TED is empty: no file is loaded and no BGP-LS peer has sent a topology"}
	case r.from == nil || r.from.IsLAN():
		r.noPath = NoPath{ReasonUnknownSource, unknownNode(snapshot, who, request.From)}
	case r.to == nil || r.to.IsLAN():
		r.noPath = NoPath{ReasonUnknownDestination, unknownNode(snapshot, who, request.To)}
	case who.Trust != Inside && (!r.from.Border.Value || r.from.ASN != snapshot.ASN()):
		r.noPath = NoPath{Reason: ReasonWithheld}
	default:
		query := newQuery(request, r.from, r.to)
		query.OwnASOnly = who.Trust != Inside
		if path, found := graph.Shortest(&query); found {
			r.paths = []cspf.Path{path}
		} else {
			r.noPath = NoPath{ReasonConstraints, fmt.Sprintf("no path from %s to %s meets the constraints", r.from.Name, r.to.Name)}
		}
	}
	return r
}

func newQuery(request *Request, from, to *ted.Node) cspf.Query {
	return cspf.Query{
		From: from.Index, To: to.Index, Metric: request.Metric.Or(TE),
		Bandwidth: request.Bandwidth, Priority: request.Priority.Or(lowestPriority),
		IncludeAny: request.IncludeAny, IncludeAll: request.IncludeAll, ExcludeAny: request.ExcludeAny,
		Protection: request.Protection, Switching: request.Switching, Encoding: request.Encoding,
		ExcludeSRLGs: slices.Sorted(slices.Values(request.Exclude.SRLGs)),
	}
}

func unknownNode(snapshot *ted.Snapshot, who Requester, node Node) string {
	detail := fmt.Sprintf("no router is known as %.60q", node)
	if who.Trust != Inside || node.name == "" {
		return detail
	}
	return detail + suggest.Hint(node.name, func(yield func(string) bool) {
		for candidate := range snapshot.Nodes() {
			if !candidate.IsLAN() && !yield(candidate.Name) {
				return
			}
		}
	})
}
