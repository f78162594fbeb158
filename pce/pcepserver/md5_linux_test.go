package pcepserver

import (
	"context"
	"testing"
	"time"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
)

func TestOnlyAClientWithTheMD5KeyGetsIn(t *testing.T) {
	server := start(t, Config{Clients: []Client{{Prefix: twoCarriers[0].Prefix, Trust: pce.Inside, MD5: "right"}}})
	for key, patience := range map[string]time.Duration{"right": time.Minute, "wrong": 200 * time.Millisecond, "": 200 * time.Millisecond} {
		client := pcep.NewClient(pcep.ClientConfig{Address: server.Addr().String(), Source: ip(border), MD5: key})
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		if _, err := client.Request(ctx, acrossTheCarrier); (err == nil) != (key == "right") {
			t.Errorf("key %q: %v", key, err)
		}
		cancel()
		client.Close()
	}
}
