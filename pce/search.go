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

func search(graph *cspf.Graph, who Requester, request *Request, query cspf.Query) result {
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
		query.From, query.To, query.OwnASOnly = r.from.Index, r.to.Index, who.Trust != Inside
		if path, found := graph.Shortest(&query); found {
			r.paths = []cspf.Path{path}
		} else {
			r.noPath = NoPath{ReasonConstraints, fmt.Sprintf("no path from %s to %s meets the constraints", r.from.Name, r.to.Name)}
		}
	}
	return r
}

// newQuery returns all of a request but its ends, with names turned into numbers.
func newQuery(snapshot *ted.Snapshot, request *Request) (query cspf.Query, err error) {
	numbers := func(kind ted.GroupKind, refs []ted.GroupRef) (numbers []uint32) {
		for _, ref := range refs {
			number, findErr := snapshot.FindGroup(kind, ref)
			if numbers = append(numbers, number); findErr != nil {
				err = fmt.Errorf("%w: %w", ErrInvalid, findErr)
				break
			}
		}
		slices.Sort(numbers)
		return numbers
	}
	query = cspf.Query{
		Metric: request.Metric.Or(TE), Bandwidth: request.Bandwidth, Priority: request.Priority.Or(lowestPriority),
		IncludeAny: numbers(ted.AdminGroup, request.IncludeAny), IncludeAll: numbers(ted.AdminGroup, request.IncludeAll),
		ExcludeAny: numbers(ted.AdminGroup, request.ExcludeAny), ExcludeSRLGs: numbers(ted.SRLG, request.Exclude.SRLGs),
		Protection: request.Protection, Switching: request.Switching, Encoding: request.Encoding,
	}
	return query, err
}

func unknownNode(snapshot *ted.Snapshot, who Requester, node Node) string {
	detail := fmt.Sprintf("no router is known as %.60q", node)
	if who.Trust != Inside || node.name == "" {
		return detail
	}
	return detail + suggest.Hint(node.name, snapshot.Names())
}
