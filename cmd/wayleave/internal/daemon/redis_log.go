package daemon

import (
	"context"
	"fmt"
	"log/slog"
)

// redisLog takes the lines that go-redis would write straight to stderr. They are
// DEBUG because it writes one for each failed dial, and the Keeper reports outages.
type redisLog struct{ log *slog.Logger }

func (r redisLog) Printf(ctx context.Context, format string, args ...any) {
	r.log.DebugContext(ctx, "the Redis client reports", "detail", fmt.Sprintf(format, args...))
}
