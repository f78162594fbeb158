package daemon

import (
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/cmd/wayleave/internal/config"
)

func TestCheckRefusesThePostgresURLThatAStartWould(t *testing.T) {
	err := checkStore(config.Store{Postgres: "postgres://user:P@s3cret?a=1@db.example/wayleave"})
	if err == nil || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("an unescaped password gave %v", err)
	}
}
