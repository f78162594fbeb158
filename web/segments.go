package web

import (
	"context"
	"errors"
	"net/netip"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/wayleave-pce/wayleave/ted"
)

// SegmentLease registers all the segments that start at one router (RFC 5150 §4).
type SegmentLease struct {
	Seconds  uint16        `json:"seconds"`
	Segments []ted.Segment `json:"segments"`
}

// SegmentReceipt answers a SegmentLease.
type SegmentReceipt struct {
	Unlisted []ted.Unlisted `json:"unlisted,omitempty"`
}

type leaseName struct {
	RouterID string `path:"router_id" doc:"The router ID of the segments' head"`
}

type leaseBody struct {
	RouterID string `path:"router_id" doc:"The router ID of the segments' head"`
	RawBody  []byte
}

func (a *pceAPI) addSegmentRoutes() {
	roles := []Role{RoleOperator, RoleAgent}
	handle(a.api, operation{id: "lease-segments", route: "PUT /segments/{router_id}", summary: "Register a router's segments as TE links, on a lease",
		roles: roles, takes: reflect.TypeFor[SegmentLease]()}, a.leaseSegments)
	handle(a.api, operation{id: "withdraw-segments", route: "DELETE /segments/{router_id}", summary: "Withdraw a router's segments",
		roles: roles}, a.withdrawSegments)
}

func (a *pceAPI) leaseSegments(ctx context.Context, in *leaseBody) (*reply[SegmentReceipt], error) {
	head, err := headOf(ctx, in.RouterID)
	if err != nil {
		return nil, err
	}
	var body SegmentLease
	if err := decodeBody(in.RawBody, &body); err != nil {
		return nil, err
	}
	unlisted, err := a.TED.PutLease(ted.Lease{
		Head: head, Holder: callerOf(ctx).name, Duration: time.Duration(body.Seconds) * time.Second, Segments: body.Segments,
	})
	if err != nil {
		return nil, leaseProblem(err)
	}
	return &reply[SegmentReceipt]{SegmentReceipt{unlisted}}, nil
}

func (a *pceAPI) withdrawSegments(ctx context.Context, in *leaseName) (*struct{}, error) {
	head, err := headOf(ctx, in.RouterID)
	if err != nil {
		return nil, err
	}
	return nil, leaseProblem(a.TED.EndLease(head, callerOf(ctx).name))
}

// headOf reads the ID of a router that the caller may speak for.
func headOf(ctx context.Context, routerID string) (netip.Addr, error) {
	head, _ := netip.ParseAddr(routerID)
	if !head.Is4() {
		return head, unprocessable("%.60q is not an IPv4 router ID", routerID)
	} else if own := callerOf(ctx).router; own.IsValid() && own != head {
		return head, huma.Error403Forbidden("this token is for the router " + own.String())
	}
	return head, nil
}

func leaseProblem(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, ted.ErrNotFound):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, ted.ErrConflict):
		return huma.Error409Conflict(err.Error())
	}
	return huma.Error422UnprocessableEntity(err.Error())
}
