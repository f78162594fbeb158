package web

import (
	"html/template"
	"maps"
	"net/http"
	"slices"
	"strings"
)

var indexPage = template.Must(template.New("index").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>{{.Title}}</title>
<h1>{{.Title}}</h1>
<ul>
{{range .Routes}}<li><a href="{{.Path}}">{{.Summary}}</a>
{{end}}<li><a href="/metrics">Metrics</a>
<li><a href="/openapi.json">OpenAPI document</a>
</ul>
`))

// addIndex serves, at /, links to the routes that a browser can follow.
func (a *api) addIndex() {
	type link struct{ Path, Summary string }
	spec := a.huma.OpenAPI()
	var routes []link
	for _, path := range slices.Sorted(maps.Keys(spec.Paths)) {
		if get := spec.Paths[path].Get; get != nil && !strings.Contains(path, "{") {
			routes = append(routes, link{path, get.Summary})
		}
	}
	a.router.Get("/", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_ = indexPage.Execute(w, map[string]any{"Title": spec.Info.Title, "Routes": routes})
	})
}
