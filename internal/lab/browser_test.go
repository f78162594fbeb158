package lab

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// complaints is a test that keeps its errors.
type complaints struct {
	testing.TB
	errors chan string
}

func (c complaints) Errorf(format string, args ...any) { c.errors <- fmt.Sprintf(format, args...) }

func TestBrowserReportsWhatGoesWrongInAPage(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Security-Policy", "style-src 'none'")
		_, _ = io.WriteString(w, `<!doctype html><input><p style="color: red">styled</p>
			<button onclick="console.error('expected'); console.error(document.querySelector('input').value); missing()">Go</button>`)
	}))
	defer server.Close()
	heard := complaints{t, make(chan string, 16)}
	browser := NewBrowser(heard)
	browser.Tolerate("expected")
	browser.Open(server.URL)
	browser.Type("input", "typed")
	browser.Click("button", "Go")
	for _, want := range []string{"Content Security Policy", "typed", "missing is not defined"} {
		select {
		case got := <-heard.errors:
			if !strings.Contains(got, want) {
				t.Errorf("got %q, want %q in it", got, want)
			}
		case <-time.After(browserPatience):
			t.Fatalf("no complaint of %q", want)
		}
	}
}
