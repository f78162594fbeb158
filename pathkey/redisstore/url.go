package redisstore

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// target is what a URL says.
type target struct {
	// kind is "" for one server, "sentinel" or "cluster".
	kind, network string
	addresses     []string
	// service is the name by which sentinels know the primary.
	service        string
	db             int
	user, sentinel login
	tls            *tls.Config
}

type login struct{ name, password string }

// No error quotes the URL: any part of it may be a piece of a password.
var errForm = errors.New("the Redis URL is not of the form redis://user:password@host:port/db, " +
	"redis+sentinel://user:password@host:port,host:port/name/db or redis+cluster://user:password@host:port,host:port, " +
	"with special characters percent-encoded")

// CheckURL says why Open would refuse a URL, or returns nil. It reads the files
// that the URL names, and connects to nothing.
func CheckURL(url string) error {
	_, err := parseURL(url)
	return err
}

func parseURL(text string) (*target, error) {
	u, hosts, err := splitHosts(text)
	if err != nil {
		return nil, err
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, errForm
	}
	take := func(name string) string {
		defer query.Del(name)
		return query.Get(name)
	}
	scheme, kind, _ := strings.Cut(u.Scheme, "+")
	t := &target{kind: kind, network: "tcp", user: login{name: u.User.Username()}}
	t.user.password, _ = u.User.Password()
	db := strings.Trim(u.Path, "/")
	switch u.Scheme {
	case "unix":
		if hosts != "" || db == "" {
			return nil, errors.New("the Redis URL is not of the form unix://user:password@/path?db=0")
		}
		t.network, t.addresses, db = "unix", []string{u.Path}, take("db")
	case "redis", "rediss", "redis+cluster", "rediss+cluster":
		t.addresses, err = parseHosts(hosts, "6379")
	case "redis+sentinel", "rediss+sentinel":
		if t.service, db, _ = strings.Cut(db, "/"); t.service == "" {
			return nil, errors.New("the Redis URL lacks the name that the sentinels monitor, as in redis+sentinel://host:26379/name")
		}
		t.sentinel = login{take("sentinel_username"), take("sentinel_password")}
		t.addresses, err = parseHosts(hosts, "26379")
	default:
		err = errForm
	}
	number, dbErr := strconv.ParseUint(cmp.Or(db, "0"), 10, 31)
	switch t.db = int(number); {
	case err != nil || dbErr != nil:
		return nil, errForm
	case kind == "" && len(t.addresses) > 1:
		return nil, errors.New("a Redis URL with several hosts must start with redis+sentinel:// or redis+cluster://")
	case kind == "cluster" && t.db != 0:
		return nil, errors.New("a Redis Cluster has only database 0")
	case scheme == "rediss":
		if t.tls, err = readTLS(take("server_name"), take("ca"), take("cert"), take("key")); err != nil {
			return nil, err
		}
	}
	if len(query) > 0 {
		return nil, errors.New("the Redis URL has an unknown option: TLS takes ca, cert, key and server_name, and Sentinel takes sentinel_username and sentinel_password")
	}
	return t, nil
}

// splitHosts takes out the list of hosts, which net/url cannot read.
func splitHosts(text string) (_ *url.URL, hosts string, _ error) {
	scheme, rest, found := strings.Cut(text, "://")
	end := strings.IndexAny(rest+"/", "/?")
	start := strings.LastIndex(rest, "@") + 1
	// A late "@" means that an unescaped password was cut short.
	if !found || start > end || strings.Contains(text, "#") {
		return nil, "", errForm
	}
	u, err := url.Parse(scheme + "://" + rest[:start] + "host" + rest[end:])
	if err != nil {
		return nil, "", errForm
	}
	return u, rest[start:end], nil
}

func parseHosts(list, defaultPort string) (addresses []string, _ error) {
	for host := range strings.SplitSeq(list, ",") {
		u, err := url.Parse("//" + host)
		if err != nil || u.Hostname() == "" {
			return nil, errForm
		}
		port := cmp.Or(u.Port(), defaultPort)
		if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
			return nil, errForm
		}
		addresses = append(addresses, net.JoinHostPort(u.Hostname(), port))
	}
	return addresses, nil
}

func readTLS(serverName, ca, cert, key string) (*tls.Config, error) {
	if slices.ContainsFunc([]string{ca, cert, key}, func(path string) bool { return path != "" && !filepath.IsAbs(path) }) {
		return nil, errors.New("the Redis URL's ca, cert and key must be absolute paths")
	}
	config := &tls.Config{ServerName: serverName, MinVersion: tls.VersionTLS12}
	if ca != "" {
		pem, err := os.ReadFile(ca)
		if err != nil {
			return nil, fmt.Errorf("the Redis URL's ca: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, errors.New("the Redis URL's ca holds no PEM certificate")
		}
	}
	if cert+key != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			return nil, fmt.Errorf("the Redis URL's cert and key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
