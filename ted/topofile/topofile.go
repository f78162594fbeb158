// Package topofile reads topology files into TED records, and writes snapshots
// as files. The format is told from the content.
package topofile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/wayleave-pce/wayleave/internal/document"
	"github.com/wayleave-pce/wayleave/ted"
)

// MaxBytes is the size of the largest file that is read.
const MaxBytes = 2 << 30

// Options say what a file does not say of itself.
type Options struct {
	// Format is zero to tell it from the content, helped by the name's extension.
	Format Format
	// Encoding is the WHATWG label of a code page, such as "windows-1252".
	Encoding string
}

// Topology is the content of a file.
type Topology struct {
	ted.File
	// Warnings tell what was left out or renamed, each with its file and line.
	Warnings []string
}

// ReadFile reads the file at a path. An error gives the file, the line and the cause.
func ReadFile(path string, options Options) (*Topology, error) {
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, document.InFile(path, pathErr.Err)
	}
	defer file.Close()
	return Read(path, file, options)
}

// Read is ReadFile for a stream; name appears in errors and warnings.
func Read(name string, r io.Reader, options Options) (*Topology, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err == nil && len(data) > MaxBytes {
		err = fmt.Errorf("larger than %d MiB", MaxBytes>>20)
	}
	b := newBuilder(name)
	if err == nil {
		err = parse(b, data)
	}
	if err != nil {
		return nil, document.InFile(name, err)
	}
	return &b.topology, nil
}

func parse(b *builder, data []byte) error {
	data, recoded := document.Unicode(data)
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("<")) {
		return readGraphML(b, data, recoded)
	}
	text, err := document.Text(data)
	if err != nil {
		return err
	}
	root, err := parseNative(text)
	if err != nil {
		return err
	}
	return readNative(b, &root)
}
