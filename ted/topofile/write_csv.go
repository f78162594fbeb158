package topofile

import (
	"encoding/csv"
	"io"
	"iter"

	"github.com/wayleave-pce/wayleave/ted"
)

// WriteLinksCSV writes some of a snapshot's links, one direction a row.
func WriteLinksCSV(w io.Writer, snapshot *ted.Snapshot, links iter.Seq[*ted.Link]) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"id"})
	for link := range links {
		_ = out.Write([]string{"'" + DescribeLink(snapshot, link).ID})
	}
	out.Flush()
	return out.Error()
}
