package topofile

import (
	"cmp"
	"encoding/csv"
	"io"
	"iter"
	"slices"
	"strconv"

	"github.com/wayleave-pce/wayleave/internal/cells"
	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

// WriteLinksCSV writes some of a snapshot's links, one direction a row.
func WriteLinksCSV(w io.Writer, snapshot *ted.Snapshot, links iter.Seq[*ted.Link]) error {
	e := newExport(w, snapshot)
	e.writeCSV(links)
	return e.finish()
}

func (e *export) writeCSV(links iter.Seq[*ted.Link]) {
	out := csv.NewWriter(e.out)
	defer out.Flush()
	keys := slices.DeleteFunc(document.Fields[Link](), func(key string) bool { return key == "overlay" })
	row := slices.Concat(keys, endColumnNames)
	e.err = out.Write(row)
	for link := range links {
		fields := e.fields(e.link(link))
		row = row[:0]
		for _, key := range keys {
			row = append(row, cells.Guard(cellText(fields.Get(key))))
		}
		row = appendEnd(appendEnd(row, e.snapshot.Node(link.From)), e.snapshot.Node(link.To))
		if e.err = cmp.Or(e.err, out.Write(row)); e.err != nil {
			return
		}
	}
}

// appendEnd adds a node's endFields.
func appendEnd(row []string, node *ted.Node) []string {
	var routerID, asn, pseudonode string
	if node.RouterID.IsValid() {
		routerID = node.RouterID.String()
	}
	if node.ASN != 0 {
		asn = strconv.FormatUint(uint64(node.ASN), 10)
	}
	if node.Pseudonode.Known {
		pseudonode = strconv.FormatBool(node.Pseudonode.Value)
	}
	return append(row, routerID, asn, pseudonode)
}
