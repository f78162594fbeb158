package lab

import (
	"encoding/json"
	"fmt"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// Keys for Type and Press.
const (
	KeyEnter  = kb.Enter
	KeyEscape = kb.Escape
	KeyTab    = kb.Tab
	KeyDown   = kb.ArrowDown
	KeyRight  = kb.ArrowRight
)

// Click clicks the first visible element that matches a CSS selector and holds the
// text, which may be empty. It waits until that is enabled and nothing covers it.
func (b *Browser) Click(selector, text string) {
	b.t.Helper()
	// One turn of the page's event loop finds and clicks, so that a live view cannot redraw between.
	b.Await(`(e => {
		if (!e || e.disabled) return false;
		e.scrollIntoView({block: "nearest"});
		const box = e.getClientRects()[0];
		if (!e.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2))) return false;
		e.focus();
		e.click();
		return true;
	})(` + shown(selector, text) + ")")
}

// ClickAt clicks with the mouse at a point of the window.
func (b *Browser) ClickAt(x, y float64) {
	b.t.Helper()
	perform(b, "clicking", chromedp.Steps(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y), chromedp.MouseClickXY(x, y)))
}

// Touch puts fingers on the window, moves them, and lifts them. Each is x and y before, and then after.
func (b *Browser) Touch(fingers ...[4]float64) {
	b.t.Helper()
	var before, after []*input.TouchPoint
	for i, f := range fingers {
		id := new(float64(i))
		before, after = append(before, &input.TouchPoint{ID: id, X: f[0], Y: f[1]}), append(after, &input.TouchPoint{ID: id, X: f[2], Y: f[3]})
	}
	for _, event := range []input.DispatchTouchEventParams{
		{Type: "touchStart", TouchPoints: before}, {Type: "touchMove", TouchPoints: after}, {Type: "touchEnd", TouchPoints: []*input.TouchPoint{}},
	} {
		if _, err := chromedp.Call(b.ctx, input.DispatchTouchEvent, event); err != nil {
			b.t.Fatal(err)
		}
	}
}

// Type replaces what a field holds, key by key.
func (b *Browser) Type(selector, keys string) {
	b.t.Helper()
	b.Await("(e => e && (e.focus(), e.select(), true))(" + shown(selector, "") + ")")
	b.Press(kb.Backspace + keys)
}

// Press sends keys to whatever has the focus.
func (b *Browser) Press(keys string) {
	b.t.Helper()
	perform(b, "typing "+keys, chromedp.KeyEvent(keys))
}

// Choose picks the option of a select element that has this value.
func (b *Browser) Choose(selector, value string) {
	b.t.Helper()
	quoted, _ := json.Marshal(value)
	b.Await(fmt.Sprintf(`((e, value) => {
		if (!e || ![...e.options].some(option => option.value === value)) return false;
		e.value = value;
		for (const type of ["input", "change"]) e.dispatchEvent(new Event(type, {bubbles: true}));
		return true;
	})(%s, %s)`, shown(selector, ""), quoted))
}

// Upload gives a file to a file input.
func (b *Browser) Upload(selector, path string) {
	b.t.Helper()
	perform(b, "uploading "+path, chromedp.SetUploadFiles(chromedp.CSS(selector), []string{path}))
}

// Resize sets the size of the window.
func (b *Browser) Resize(width, height int64) {
	b.t.Helper()
	perform(b, "resizing", chromedp.EmulateViewport(width, height))
}

// PreferScheme has the system prefer the "light" or the "dark" colour scheme.
func (b *Browser) PreferScheme(scheme string) {
	b.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		b.t.Fatal(err)
	}
}
