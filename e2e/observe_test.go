//go:build linux

package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

func TestProbesMetricsAndOpenAPI(t *testing.T) {
	east, _ := startEast(t, "")
	onLoopback.hiddenPath(east.client(onLoopback.from(ingress)))
	for path, want := range map[string]string{"/healthz": "ok\n", "/readyz": "ready\n"} {
		if got := string(east.call(http.MethodGet, path, nil)); got != want {
			t.Errorf("%s says %q", path, got)
		}
	}
	metrics := east.call(http.MethodGet, "/metrics", nil)
	for _, want := range []string{"ted_nodes 5", "ted_links 10", "pcep_sessions 1", "pathkey_issued_total 1"} {
		if !regexp.MustCompile("(?m)^wayleave_" + want + "$").Match(metrics) {
			t.Errorf("/metrics lacks %q:\n%s", want, metrics)
		}
	}
	var api struct {
		OpenAPI string
		Paths   map[string]map[string]any
	}
	east.get("/openapi.json", &api)
	if !strings.HasPrefix(api.OpenAPI, "3.") || api.Paths["/api/v1/paths"]["post"] == nil {
		t.Errorf("/openapi.json: %+v", api)
	}
}

func TestSpansReachAnOTLPReceiver(t *testing.T) {
	var received output
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/v1/traces" && r.Header.Get("Content-Type") == "application/x-protobuf" {
			_, _ = io.Copy(&received, r.Body)
		}
	}))
	defer receiver.Close()
	east, _ := startEast(t, "telemetry: {traces_url: '"+receiver.URL+"/v1/traces'}")
	_, key := onLoopback.hiddenPath(east.client(onLoopback.from(ingress)))
	hops, err := east.client(onLoopback.from(asbr2)).Expand(within(t), key)
	must(t, err)
	east.stop() // It sends the spans that are still queued.

	// Protocol buffers keep strings as they are.
	spans := received.String()
	for _, want := range []string{"service.name", "pce.compute", "pce.expand"} {
		if !strings.Contains(spans, want) {
			t.Errorf("%q is not among %d bytes of spans", want, len(spans))
		}
	}
	for _, hop := range hops {
		if strings.Contains(spans, hop.Addr.String()) {
			t.Errorf("a span holds the hidden hop %s", hop)
		}
	}
}
