package redisstore

import (
	"fmt"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
)

var goodURLs = map[string]string{
	"redis://h":                      `"" [h:6379] "" 0 { } { } false`,
	"rediss://u:p%40,%2F@[::1]:7/2":  `"" [[::1]:7] "" 2 {u p@,/} { } true`,
	"unix://:p@/run/redis.sock?db=1": `"" [/run/redis.sock] "" 1 { p} { } false`,
	"redis+cluster://:p@a:1,[::1],b": `"cluster" [a:1 [::1]:6379 b:6379] "" 0 { p} { } false`,
	"rediss+sentinel://u:p@a,b:2/keys/3?sentinel_username=s&sentinel_password=q%26": `"sentinel" [a:26379 b:2] "keys" 3 {u p} {s q&} true`,
}

var badURLs = map[string]string{
	"http://:hunter2@h": "form", "redis://u:1/hunter2@h": "form", "redis://u:1?hunter2@h": "form", "redis://:hunter2": "form",
	"redis://h:0": "form", "redis://h/-1": "form", "redis+cluster://a,,b": "form", "hunter2": "form", "unix://hunter2": "unix://",
	"redis://a,b": "several hosts", "redis+sentinel://:hunter2@a": "name", "redis+cluster://a/1": "database 0",
	"redis://h?hunter2": "unknown option", "redis://h?ca=/ca.pem": "unknown option", "redis+cluster://h?sentinel_password=hunter2": "unknown option",
	"rediss://h?ca=ca.pem": "absolute", "rediss://h?ca=/no/such.pem": "no such file", "rediss://h?ca=/dev/null": "no PEM", "rediss://h?cert=/dev/null": "cert and key",
}

func TestURLs(t *testing.T) {
	for url, want := range goodURLs {
		u, err := parseURL(url)
		if err != nil {
			t.Errorf("%s: %v", url, err)
		} else if got := fmt.Sprintf("%q %v %q %d %v %v %t", u.kind, u.addresses, u.service, u.db, u.user, u.sentinel, u.tls != nil); got != want {
			t.Errorf("%s is %s, want %s", url, got, want)
		}
	}
	for url, want := range badURLs {
		if err := CheckURL(url); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v; want %q and no password", url, err, want)
		}
	}
}

func FuzzURL(f *testing.F) {
	for _, urls := range []map[string]string{goodURLs, badURLs} {
		for url := range urls {
			f.Add(url)
		}
	}
	f.Fuzz(func(t *testing.T, url string) {
		// Without TLS, no file is read.
		url = strings.Replace(strings.ToLower(url), "rediss", "redis", 1)
		if u, err := parseURL(url); err == nil && (len(u.addresses) == 0 || u.db < 0 || u.kind == "sentinel" && u.service == "") {
			t.Errorf("%q gives %+v", url, u)
		}
	})
}

func TestMutualTLSThroughASentinel(t *testing.T) {
	t.Parallel()
	ca := lab.NewCA(t)
	server, client := ca.Issue("127.0.0.1"), ca.Issue("pce.example")
	dataPort, sentinelPort := lab.FreePort(t), lab.FreePort(t)
	files := fmt.Sprintf("tls-cert-file %s\ntls-key-file %s\ntls-ca-cert-file %s", server.CertFile, server.KeyFile, ca.CertFile)
	lab.RedisServer(t, strings.Fields("--tls-port "+dataPort+" "+strings.ReplaceAll("\n"+files, "\n", " --"))...)
	lab.RedisSentinel(t, "watch", "tls-port "+sentinelPort, files, "tls-replication yes", "sentinel monitor keys 127.0.0.1 "+dataPort+" 1")

	options := "?cert=" + client.CertFile + "&key=" + client.KeyFile + "&ca="
	direct, watched := "rediss://127.0.0.1:"+dataPort+options, "rediss+sentinel://127.0.0.1:"+sentinelPort+"/keys"+options
	for i, url := range []string{direct + ca.CertFile, watched + ca.CertFile + "&sentinel_password=watch"} {
		if err := reserve(t, open(t, url), uint16(i)); err != nil {
			t.Errorf("%s: %v", url, err)
		}
	}
	for url, want := range map[string]string{
		direct + lab.NewCA(t).CertFile:                       "certificate",
		direct + ca.CertFile + "&server_name=other.example":  "certificate",
		watched + ca.CertFile + "&sentinel_password=hunter2": "WRONGPASS",
	} {
		if _, err := Open(t.Context(), url); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v; want %q and no password", url, err, want)
		}
	}
}
