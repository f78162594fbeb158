package redisstore

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/redis/go-redis/v9"
)

// slot is the Cluster's hash slot of the tag in prefix.
const slot = 13526

// locate asks all the guides for the primary, and believes the most of them, since
// one that is cut off still names the old primary.
func (p *primary) locate(ctx context.Context) error {
	if len(p.guides) == 0 {
		return nil
	}
	// Frozen guides must leave time for the command itself.
	ctx, cancel := context.WithTimeout(ctx, timeout/2)
	defer cancel()
	type answer struct {
		address string
		err     error
	}
	answers := make(chan answer, len(p.guides))
	for _, guide := range p.guides {
		go func() {
			address, err := p.ask(ctx, guide)
			answers <- answer{address, err}
		}()
	}
	var best string
	var failure error
	votes := map[string]int{}
	for i := 0; i < len(p.guides) && votes[best] <= len(p.guides)/2; i++ {
		if a := <-answers; a.err != nil {
			failure = a.err
		} else if votes[a.address]++; votes[a.address] > votes[best] {
			best = a.address
		}
	}
	if best == "" {
		return fmt.Errorf("find the primary: %w", failure)
	}
	p.use(best)
	return nil
}

func (p *primary) ask(ctx context.Context, guide *redis.Client) (string, error) {
	if p.kind == "sentinel" {
		address, err := guide.Do(ctx, "SENTINEL", "get-master-addr-by-name", p.service).StringSlice()
		if errors.Is(err, redis.Nil) || err == nil && len(address) != 2 {
			return "", errors.New("the sentinel monitors no primary of that name")
		} else if err != nil {
			return "", err
		}
		return net.JoinHostPort(address[0], address[1]), nil
	}
	ranges, err := guide.ClusterSlots(ctx).Result() //nolint:staticcheck // Redis 6.2 has no CLUSTER SHARDS.
	if err != nil {
		return "", err
	}
	for _, r := range ranges {
		if r.Start <= slot && slot <= r.End && len(r.Nodes) > 0 {
			return beside(guide, r.Nodes[0].Addr), nil
		}
	}
	return "", fmt.Errorf("no node serves slot %d", slot)
}
