//go:build !linux

package links

import "net/netip"

// Kernel knows no routes: only Linux's table can be read.
type Kernel struct{}

// OpenKernel never fails.
func OpenKernel() (*Kernel, error) { return &Kernel{}, nil }

// Routes returns none.
func (*Kernel) Routes(netip.Addr) []Route { return nil }

// Close does nothing.
func (*Kernel) Close() {}
