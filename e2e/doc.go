// Package e2e tests the wayleave binary as its users run it: real processes,
// sockets and stores. The harness is in the files named harness_*_test.go.
package e2e
