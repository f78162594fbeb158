//go:build !linux

package dataplane

import "errors"

// Open fails: both switches are reached through netlink.
func Open(Config) (Plane, error) { return nil, errors.New("a data plane needs Linux") }
