// Package client calls the HTTP API, for the CLI and for an agent.
package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/wayleave-pce/wayleave/internal/certs"
)

const (
	// patience is how long a server may think before it begins to answer.
	patience        = 5 * time.Minute
	maxProblemBytes = 64 << 10
)

var errToken = errors.New("the server needs a valid token")

// Client is one server, and the token for it, if it needs one.
type Client struct {
	Server string
	Token  string
	// CA is a file of the CAs to trust in place of the system's. It makes https a must.
	CA string
	// Command is the one that starts such a server, for advice when none answers.
	Command string
}

// baseURL adds the scheme that Server may lack.
func (c Client) baseURL() (string, error) {
	server := strings.TrimSuffix(c.Server, "/")
	scheme, _, hasScheme := strings.Cut(server, "://")
	switch {
	case !hasScheme && c.CA != "":
		return "https://" + server, nil
	case !hasScheme:
		return "http://" + server, nil
	case c.CA != "" && !strings.EqualFold(scheme, "https"):
		return "", fmt.Errorf("--ca is given, but %s is not https", server)
	}
	return server, nil
}

func (c Client) httpClient() (*http.Client, error) {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.ResponseHeaderTimeout, transport.DisableKeepAlives = patience, true
	if c.CA != "" {
		authority, err := certs.LoadAuthority(c.CA, slog.New(slog.DiscardHandler))
		if err != nil {
			return nil, fmt.Errorf("--ca: %w", err)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: authority.Pool()}
	}
	// The API never redirects, and a redirect to http would carry the token in the clear.
	return &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}, nil
}

// Call sends a request to a route under /api/v1 as JSON, and decodes the
// response. Either may be nil.
func (c Client) Call(ctx context.Context, method, route string, request, response any) error {
	var body io.Reader
	if request != nil {
		encoded, err := json.Marshal(request)
		if err != nil {
			return err
		}
		body = bytes.NewReader(encoded)
	}
	reply, err := c.Send(ctx, method, route, http.Header{"Content-Type": {"application/json"}}, body)
	if err != nil {
		return err
	}
	return Decode(reply, response)
}

// Decode reads a reply's JSON into response, unless that is nil, and closes it.
func Decode(reply *http.Response, response any) error {
	defer reply.Body.Close()
	if response == nil {
		return nil
	}
	if err := json.NewDecoder(reply.Body).Decode(response); err != nil {
		return fmt.Errorf("the server's answer is not what Wayleave sends: %w", err)
	}
	return nil
}

// Send is Call for bodies of any kind. A response that is no success is an error.
func (c Client) Send(ctx context.Context, method, route string, header http.Header, body io.Reader) (*http.Response, error) {
	server, err := c.baseURL()
	if err != nil {
		return nil, err
	}
	httpClient, err := c.httpClient()
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, method, server+"/api/v1"+route, body)
	if err != nil {
		return nil, fmt.Errorf("--server: %w", err)
	}
	if header != nil {
		request.Header = header
	}
	// With the length, the server can refuse a large file before it is sent.
	if file, ok := body.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			request.ContentLength = info.Size()
			request.Header.Set("Expect", "100-continue")
		}
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := httpClient.Do(request)
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, fmt.Errorf("cannot trust %s (give its CA with --ca): %w", request.URL.Host, failure.Err)
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no answer from %s (start \"wayleave %s\", or give --server): %w", request.URL.Host, c.Command, failure.Err)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, readProblem(response)
	}
	return response, nil
}

func readProblem(response *http.Response) error {
	if response.StatusCode == http.StatusUnauthorized {
		return fmt.Errorf("%w: set WAYLEAVE_TOKEN, or give --token", errToken)
	}
	var problem struct {
		Detail string
		Errors []struct{ Message, Location string }
	}
	if json.NewDecoder(io.LimitReader(response.Body, maxProblemBytes)).Decode(&problem) != nil || problem.Detail == "" {
		return fmt.Errorf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	for _, cause := range problem.Errors {
		problem.Detail += fmt.Sprintf("; %s: %s", cause.Location, cause.Message)
	}
	return errors.New(problem.Detail)
}
