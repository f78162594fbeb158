package web

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
)

// observe gives each request a span and a measurement. Both go by the route's
// pattern: the URL is the caller's text, and may name a node.
func (a *api) observe() func(http.Handler) http.Handler {
	durations := a.scope.Durations("wayleave.http.request.duration", "Time to answer an HTTP request, by route and status")
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			began := time.Now()
			ctx, span := a.scope.Tracer.Start(a.parentOf(r), "http", trace.WithSpanKind(trace.SpanKindServer))
			defer span.End()
			recorder := middleware.NewWrapResponseWriter(w, r.ProtoMajor)
			next.ServeHTTP(recorder, r.WithContext(ctx))

			route := "unknown"
			if pattern := chi.RouteContext(ctx).RoutePattern(); pattern != "" && recorder.Status() != http.StatusMethodNotAllowed {
				route = r.Method + " " + pattern
			}
			span.SetName(route)
			span.SetAttributes(attribute.Int("http.response.status_code", recorder.Status()))
			durations.Record(ctx, time.Since(began).Seconds(), metric.WithAttributes(
				attribute.String("route", route), attribute.String("status", strconv.Itoa(recorder.Status()))))
		})
	}
}

// parentOf continues the trace of an inside caller only. Anyone else could hide their
// requests from it, or plant spans and text in our traces.
func (a *api) parentOf(r *http.Request) context.Context {
	if r.Header.Get("Traceparent") != "" {
		if who, _ := identify(r, a.tokens()); who.role != 0 && who.role != RoleOutside {
			return propagation.TraceContext{}.Extract(r.Context(), propagation.HeaderCarrier(r.Header))
		}
	}
	return r.Context()
}
