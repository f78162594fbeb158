//go:build !linux

package tcpmd5

import (
	"fmt"
	"net/netip"
	"runtime"
)

func checkSystem() error {
	return fmt.Errorf("TCP-MD5 works only on Linux, and this is %s", runtime.GOOS)
}

func setKey(uintptr, bool, netip.Prefix, string) error { return checkSystem() }
