package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"path"
	"time"

	"github.com/go-chi/chi/v5"
)

//go:embed dashboard/page.html dashboard/icon.svg dashboard/css dashboard/js
var dashboard embed.FS

var dashboardPage = template.Must(template.ParseFS(dashboard, "dashboard/page.html"))

// assetTypes does not depend on the host's table, since a browser refuses a module of the wrong type.
var assetTypes = map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}

// addDashboard serves the pages of a "pce" or an "agent". They hold no data, so they need no token.
func (a *api) addDashboard(kind string) {
	a.router.Get("/", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_ = dashboardPage.Execute(w, map[string]string{"Title": a.huma.OpenAPI().Info.Title, "Kind": kind})
	})
	a.router.Get("/assets/*", serveAsset)
}

func serveAsset(w http.ResponseWriter, r *http.Request) {
	name := chi.URLParam(r, "*")
	kind, known := assetTypes[path.Ext(name)]
	content, err := dashboard.ReadFile("dashboard/" + name)
	if err != nil || !known {
		writeProblem(w, http.StatusNotFound, "no such asset")
		return
	}
	w.Header().Set("Content-Type", kind)
	w.Header().Set("Cache-Control", "no-cache")
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(content)))
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}
