package adjacency

import (
	"time"

	"github.com/wayleave-pce/wayleave/internal/rsvp"
)

const (
	// How long a receipt and a refresh wait for others to share their packet.
	receiptDelay, summaryDelay = 20 * time.Millisecond, 500 * time.Millisecond
	// batchHeaders is the common header, and the start of a MESSAGE_ID LIST.
	batchHeaders = 16
	summaryIDLen = 4
)

func (l *Layer) queueReceipt(p *peer, r rsvp.Receipt) {
	p.receipts = append(p.receipts, r)
	l.flushWithin(p, receiptDelay)
	if l.isFull(p, len(p.receipts), rsvp.MessageIDLen) {
		l.sendReceipts(p)
	}
}

func (l *Layer) queueSummary(out *outgoing) {
	if out.queued {
		return
	}
	p := out.peer
	out.queued, p.summary = true, append(p.summary, out)
	l.flushWithin(p, summaryDelay)
	if l.isFull(p, len(p.summary), summaryIDLen) {
		l.sendSummary(p)
	}
}

func (l *Layer) isFull(p *peer, count, size int) bool {
	return l.Overhead()+batchHeaders+(count+1)*size > min(p.Link.MTU, maxMessage)
}

func (l *Layer) flushWithin(p *peer, delay time.Duration) {
	l.withQueues[p] = struct{}{}
	l.flushAt = earlier(l.flushAt, l.now.Add(min(delay, l.cfg.Refresh/20)))
}

func (l *Layer) flushQueues() {
	for p := range l.withQueues {
		l.sendReceipts(p)
		l.sendSummary(p)
	}
	clear(l.withQueues)
	l.flushAt = time.Time{}
}

func (l *Layer) sendReceipts(p *peer) {
	if len(p.receipts) > 0 {
		l.transmit(p.Neighbor, &rsvp.Envelope{Type: rsvp.Ack, TTL: maxTTL, Receipts: p.receipts}, nil)
		p.receipts = nil
	}
}

// sendSummary asks for an Ack, since one lost packet would cost many refreshes.
func (l *Layer) sendSummary(p *peer) {
	var ids []rsvp.MessageID
	for _, out := range p.summary {
		out.queued = false
		switch {
		case out.peer == nil:
		case p.capable:
			ids = append(ids, rsvp.MessageID{Epoch: l.latest.Epoch, Number: out.number})
		default:
			l.sendInFull(out)
		}
	}
	p.summary = nil
	if len(ids) > 0 {
		l.trigger(&outgoing{peer: p, summary: ids})
	}
}
