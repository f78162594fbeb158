package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const progressInterval = 250 * time.Millisecond

// upload counts what has been read of a file.
type upload struct {
	file *os.File
	// size is 0 for a pipe.
	size  int64
	sent  atomic.Int64
	ended atomic.Bool
}

func (u *upload) Stat() (fs.FileInfo, error) { return u.file.Stat() }

func (u *upload) Read(into []byte) (int, error) {
	n, err := u.file.Read(into)
	u.ended.Store(u.sent.Add(int64(n)) == u.size || err != nil)
	return n, err
}

func (u *upload) describe() string {
	switch sent := u.sent.Load(); {
	case u.ended.Load():
		return fmt.Sprintf("sent %.1f MB; the server is working", float64(sent)/1e6)
	case u.size > 0:
		return fmt.Sprintf("sending %.1f of %.1f MB, %d%%", float64(sent)/1e6, float64(u.size)/1e6, 100*sent/u.size)
	default:
		return fmt.Sprintf("sending %.1f MB", float64(sent)/1e6)
	}
}

// showProgress keeps one line of a terminal current, until stop erases it. Quick work shows none.
func showProgress(terminal io.Writer, describe func() string) (stop func()) {
	const eraseLine = "\r\x1b[K"
	done, began := make(chan struct{}), time.Now()
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for erase := ""; ; erase = eraseLine {
			select {
			case <-done:
				fmt.Fprint(terminal, erase)
				return
			case now := <-time.After(progressInterval):
				fmt.Fprintf(terminal, "%s%s (%s)", eraseLine, describe(), age(began, now))
			}
		}
	})
	return func() {
		close(done)
		drawing.Wait()
	}
}
