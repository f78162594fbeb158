package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"syscall"
)

const maxProblemBytes = 64 << 10

// Problem is a refusal by a Wayleave server.
type Problem struct{ text string }

func (p Problem) Error() string { return p.text }

func (c Client) notWayleave(sign string) error {
	return fmt.Errorf("%s is not Wayleave's HTTP API (%s): check the URL against the server's http.listen", c.Address(), sign)
}

// explain says how to mend a request that got no answer.
func (c Client) explain(cause error) error {
	at := c.Address()
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](cause); ok {
		remedy := "give its CA with --ca"
		if _, ok := errors.AsType[x509.HostnameError](cause); ok {
			remedy = "use a name that its certificate has"
		} else if invalid, ok := errors.AsType[x509.CertificateInvalidError](cause); ok && invalid.Reason == x509.Expired {
			remedy = "renew its certificate, or set this host's clock"
		}
		return fmt.Errorf("cannot trust %s (%s): %w", at, remedy, failure.Err)
	}
	_, isUnknownHost := errors.AsType[*net.DNSError](cause)
	_, isNotTLS := errors.AsType[tls.RecordHeaderError](cause)
	remedy := "check the URL, and any firewall on the way"
	switch {
	case errors.Is(cause, context.Canceled):
		return errors.New("interrupted; a change that was sent may still be made")
	case errors.Is(cause, http.ErrSchemeMismatch):
		return fmt.Errorf("%s does not speak TLS: use http://, with no --ca", at)
	case isNotTLS || strings.Contains(cause.Error(), "malformed HTTP"):
		return c.notWayleave("it speaks another protocol, perhaps PCEP or BGP")
	case errors.Is(cause, io.EOF) || errors.Is(cause, syscall.ECONNRESET):
		remedy = "it hung up: check that this is the HTTP port, and see the server's log"
	case isUnknownHost:
		remedy = "check the host's name"
	case errors.Is(cause, syscall.ECONNREFUSED):
		remedy = cmp.Or(c.IfDown, "nothing listens there")
	}
	return fmt.Errorf("no answer from %s (%s): %w", at, remedy, cause)
}

// refusal says how to mend a request whose answer is no success.
func (c Client) refusal(response *http.Response) error {
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxProblemBytes)) // The status says enough without it.
	var problem struct {
		Detail string
		Errors []struct{ Message, Location string }
	}
	if json.Unmarshal(body, &problem) != nil || problem.Detail == "" {
		return c.foreignRefusal(response, string(body))
	}
	for _, cause := range problem.Errors {
		problem.Detail += fmt.Sprintf("; %s: %s", cause.Location, cause.Message)
	}
	switch {
	case response.StatusCode == http.StatusUnauthorized && c.Token == "":
		return Problem{"the server needs a valid token: set WAYLEAVE_TOKEN, or give --token"}
	case response.StatusCode == http.StatusUnauthorized:
		return Problem{"the server needs a valid token, and does not know this one: check WAYLEAVE_TOKEN or --token against its http.tokens"}
	case response.StatusCode == http.StatusForbidden && strings.HasPrefix(problem.Detail, "the role "):
		problem.Detail += `: use a token with the role operator, or to read, viewer`
	case strings.HasPrefix(problem.Detail, "no such route"):
		problem.Detail = c.Address() + " has no such route: give the URL with no path, and check that it is the right kind of server, and as new as this CLI"
	}
	return Problem{problem.Detail}
}

func (c Client) foreignRefusal(response *http.Response, body string) error {
	status := fmt.Sprint(response.StatusCode, " ", http.StatusText(response.StatusCode))
	switch {
	case strings.Contains(body, "HTTP request to an HTTPS server"):
		return fmt.Errorf("%s needs TLS: use https://, and --ca for a private CA", c.Address())
	case response.StatusCode >= http.StatusInternalServerError:
		return fmt.Errorf("%s answered %s: if that is a proxy, check the server behind it", c.Address(), status)
	case response.Header.Get("Location") != "":
		return c.notWayleave(fmt.Sprintf("it answered %s, to %.200s", status, response.Header.Get("Location")))
	}
	return c.notWayleave("it answered " + status)
}

// Kind asks whether the server is a "pce" or an "agent". It is "" if the token may not know.
func (c Client) Kind(ctx context.Context) (string, error) {
	reply, err := c.Send(ctx, http.MethodGet, "/status", nil, nil)
	if _, refused := errors.AsType[Problem](err); refused {
		return "", nil
	} else if err != nil {
		return "", err
	}
	defer reply.Body.Close()
	var status struct{ Kind string }
	if json.NewDecoder(io.LimitReader(reply.Body, maxProblemBytes)).Decode(&status) != nil || status.Kind != "pce" && status.Kind != "agent" {
		return "", c.notWayleave("it answered with something else")
	}
	return status.Kind, nil
}
