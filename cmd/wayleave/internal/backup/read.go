package backup

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/wayleave-pce/wayleave/pce/stateful"
	"github.com/wayleave-pce/wayleave/ted"
)

const maxLine = 64 << 20

var errCutShort = errors.New("the backup is cut short: it lacks its last line")

// Read reads and checks a whole backup. It may have been gzipped, or have passed through
// a Windows shell, which changes the encoding and the line ends.
func Read(from io.Reader) (*Content, error) {
	lines, err := linesOf(from)
	if err != nil {
		return nil, err
	}
	var c Content
	sum, begun, ended := sha256.New(), false, false
	for n := 1; lines.Scan(); n++ {
		line := bytes.TrimSpace(lines.Bytes())
		var e entry
		switch {
		case len(line) == 0:
			continue
		case !begun:
			if err := checkHeader(line); err != nil {
				return nil, err
			}
		case ended:
			return nil, fmt.Errorf("line %d is after the end of the backup", n)
		default:
			if err = json.Unmarshal(line, &e); err == nil {
				err = c.add(&e)
			} else if !lines.Scan() {
				return nil, errCutShort
			}
		}
		if err != nil {
			return nil, fmt.Errorf("the backup is damaged at line %d: %w", n, err)
		}
		if begun, ended = true, e.SHA256 != ""; ended && e.SHA256 != hex.EncodeToString(sum.Sum(nil)) {
			return nil, errors.New("the backup is damaged or has been edited: its checksum is wrong")
		}
		sum.Write(line)
		sum.Write([]byte{'\n'})
	}
	switch err := lines.Err(); {
	case err != nil && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("read the backup: %w", err)
	case !begun && err == nil:
		return nil, errors.New("the file is empty")
	case !ended:
		return nil, errCutShort
	}
	return &c, nil
}

func linesOf(from io.Reader) (_ *bufio.Scanner, err error) {
	buffered := bufio.NewReader(from)
	from = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		if from, err = gzip.NewReader(buffered); err != nil {
			return nil, fmt.Errorf("read the backup: %w", err)
		}
	}
	lines := bufio.NewScanner(transform.NewReader(from, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, maxLine)
	return lines, nil
}

func checkHeader(line []byte) error {
	// A later format may change all else in it.
	var h struct {
		Version int `json:"wayleave_backup"`
	}
	if json.Unmarshal(line, &h) != nil || h.Version < 1 {
		return errors.New(`this is not a backup as "wayleave store backup" writes it: its first line has no version`)
	} else if h.Version > version {
		return fmt.Errorf("the backup has format %d, from a newer release; this release knows format %d: upgrade Wayleave", h.Version, version)
	}
	return nil
}

func (c *Content) add(e *entry) error {
	var source *ted.Change
	if n := len(c.Sources); n > 0 {
		source = &c.Sources[n-1]
	}
	switch {
	case e.SHA256 != "":
	case e.Source != nil && e.Source.Layer != 0 && e.Source.Layer != ted.LayerLease:
		c.Sources = append(c.Sources, ted.Change{Source: *e.Source})
	case e.Node != nil && source != nil:
		source.Nodes = append(source.Nodes, e.Node)
	case e.Link != nil && source != nil:
		source.Links = append(source.Links, e.Link)
	case e.Group != nil && source != nil:
		source.Groups = append(source.Groups, *e.Group)
	case e.Event != nil:
		c.History = append(c.History, *e.Event)
	case e.Record != nil && (e.Record.Kind == stateful.KindLSP || e.Record.Kind == stateful.KindIntent):
		c.Records = append(c.Records, stateful.Record{Kind: e.Record.Kind, ID: e.Record.ID, Data: e.Record.Data})
	default:
		return errors.New("it is no entry that belongs there")
	}
	return nil
}
