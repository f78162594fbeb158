package bgpls

import (
	"sync"
	"time"
)

// quietTime without a new object ends the first feed of a peer that sends no End-of-RIB.
const quietTime = 3 * time.Second

// firstFeed tells Config.Feeding while a session sends its topology.
type firstFeed struct {
	begin func() (done func())
	done  func()
	quiet *time.Timer
	// most is the most objects that the session has held.
	most int
}

// around runs apply, after which the session holds some number of objects.
func (f *firstFeed) around(objects int, apply func()) {
	if f.begin == nil || objects <= f.most {
		apply()
		return
	}
	if f.most = objects; f.done == nil {
		f.done = sync.OnceFunc(f.begin())
	} else {
		f.quiet.Stop() // A long merge is not quiet.
	}
	apply()
	f.quiet = time.AfterFunc(quietTime, f.done)
}

func (f *firstFeed) end() {
	if f.begin = nil; f.done != nil {
		f.quiet.Stop()
		f.done()
	}
}
