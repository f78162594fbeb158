//go:build linux

package e2e

import (
	"net/http"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/lab"
	"github.com/wayleave-pce/wayleave/route"
)

// A save of both directions does not go over someone's edit of the far one.
func (c *console) checkConflictInTheFarDirection() {
	_, back := c.cheapLink()
	c.Click("main button", "Edit…")
	c.Type("dialog [name=delay]", "1ms")
	c.api(http.MethodPatch, "/links/"+back.ID, map[string]any{"delay": "3ms"}, nil)
	c.Click("dialog button", "Save")
	c.Await(`!document.querySelector("dialog [type=submit]")?.disabled`)
	if _, back = c.cheapLink(); back.Delay.Value != 3000 {
		c.t.Fatalf("the other operator's delay of 3000 is now %d", back.Delay.Value)
	}
	c.AwaitText("dialog [role=alert]", "Someone else")
	c.Press(lab.KeyEscape)
}

// The history knows a node by its first name, and the file gives this one a drain window.
func (c *console) checkNodeEdits() {
	c.visit("#/nodes/stub%2F1", "A drain is scheduled")
	c.Click("main button", "Drain…")
	c.AwaitText("dialog .notice", "replaces")
	c.Press(lab.KeyEscape)
	c.Click("main button", "Cancel the drain")
	c.AwaitGone(".notice", "scheduled")

	c.Click("main button", "Edit…")
	c.Type("dialog [name=name]", "leaf")
	c.confirm("Save")
	c.AwaitText("h1", "leaf")
	c.AwaitText("tr:first-child:has(button)", "leaf")
	c.Click("tr:nth-child(2) button", "Undo…")
	c.confirm("Undo")
	c.AwaitText(".notice", "A drain is scheduled")
	c.Click("tr:nth-child(2) button", "Undo…")
	c.AwaitText("dialog", "Name")
	c.confirm("Undo")
	c.AwaitText("h1", "stub/1")
}

// A server that asks for patience is not a broken one: the page keeps its data, and catches up.
func (c *console) checkBusyServer() {
	c.visit("#/nodes", "spare")
	c.Eval(`{plain: window.plainFetch = fetch, busy: window.fetch = async () => new Response("{}", {status: 429, headers: {"Retry-After": "0"}})}`, nil)
	c.Type("[name=q]", "tail"+lab.KeyEnter)
	c.AwaitText("#connection", "Busy")
	c.Await(`document.querySelector("tbody").innerText.includes("spare") && !document.querySelector(".notice.bad")`)
	c.Eval(`void (window.fetch = plainFetch)`, nil)
	c.AwaitText(".pager", "1–1 of 1")
}

// checkSteering begins with the LSP on the dear way.
func (c *console) checkSteering() {
	c.visit("#/lsps", "gold")
	c.Click("a.opens", "gold")
	c.Click("main button", "Reoptimise…")
	c.confirm("Move 1 LSP")
	c.awaitOrderVia(2)
	c.Click("main button", "Return…")
	c.confirm("Return")
	c.AwaitGone("main .badge", "delegated")

	c.api(http.MethodPost, "/intents", map[string]any{"name": "bronze", "path": map[string]any{"from": "spare", "to": "tail"}}, nil)
	c.visit("#/intents", "bronze")
	c.Eval(`[...document.querySelectorAll("tr")].find(row => row.innerText.includes("bronze")).querySelector("button").click()`, nil)
	c.Click("dialog [name=force]", "")
	c.confirm("Delete")
	c.AwaitGone("tbody", "bronze")
	c.AwaitText("tbody", "silver")
}

func (c *console) awaitOrderVia(router int) {
	c.t.Helper()
	eventually(c.t, func() error {
		return expect(len(c.orders) > 0 && slices.Contains(<-c.orders, route.Address(pagesRouter(router))), "the head end was not told to go by router %d", router)
	})
}
