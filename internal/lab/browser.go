package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// browserPatience is for a loaded machine. No passing test waits so long.
const browserPatience = time.Minute

// Browser is a tab of headless Chromium. A console error, an uncaught exception,
// a failed request or a breach of the content security policy fails the test.
type Browser struct {
	t   testing.TB
	ctx context.Context

	mu        sync.Mutex
	tolerated []string
}

// NewBrowser starts Chromium with an empty profile and a window of 1440 by 900.
func NewBrowser(t testing.TB) *Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(Tool(t, "chromium", "chromium")), chromedp.DisableGPU, chromedp.WSURLReadTimeout(browserPatience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// As root, Chromium does not start with its sandbox.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	b := &Browser{t: t, ctx: ctx}
	var watching sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		stop()
		watching.Wait()
	})
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	messages := chromedp.Console(ctx)
	watching.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			b.judge(message)
		}
	})
	b.Resize(1440, 900)
	return b
}

func (b *Browser) judge(message chromedp.ConsoleMessage) {
	b.mu.Lock()
	defer b.mu.Unlock()
	isTolerated := slices.ContainsFunc(b.tolerated, func(part string) bool { return strings.Contains(message.Text, part) })
	if message.Type == chromedp.ConsoleException || message.Type == chromedp.ConsoleError && !isTolerated {
		b.t.Errorf("the browser's console: %v", message)
	}
}

// Tolerate lets console errors pass from now on if they hold one of these texts.
// Chromium logs each failed request, as "status of 401" or "ERR_CONNECTION_REFUSED".
func (b *Browser) Tolerate(parts ...string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tolerated = append(b.tolerated, parts...)
}

func perform[T any](b *Browser, what string, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, browserPatience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatalf("%s: %v", what, err)
	}
	return result
}

// Open loads a page afresh, even if only its fragment differs.
func (b *Browser) Open(url string) {
	b.t.Helper()
	perform(b, "opening "+url, chromedp.Steps(chromedp.Navigate("about:blank"), chromedp.Navigate(url)))
}

// Eval runs a JavaScript expression, awaits it, and decodes its value into result unless that is nil.
func (b *Browser) Eval(expression string, result any) {
	b.t.Helper()
	text := perform(b, expression, chromedp.Evaluate[string](
		"(async () => JSON.stringify(await ("+expression+") ?? null))()", chromedp.EvalAwaitPromise))
	if result == nil {
		return
	}
	if err := json.Unmarshal([]byte(text), result); err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
}

// Await waits for a JavaScript expression to be truthy.
func (b *Browser) Await(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(browserPatience); ; time.Sleep(25 * time.Millisecond) {
		var holds bool
		if b.Eval("Boolean(await ("+expression+"))", &holds); holds {
			return
		}
		if time.Now().After(deadline) {
			b.t.Fatalf("waited in vain for %s\nThe page says:\n%s", expression, b.Text("body"))
		}
	}
}

// shown is an expression for the first visible element that matches and holds the text.
func shown(selector, text string) string {
	arguments, _ := json.Marshal([]string{selector, text})
	return fmt.Sprintf(`(([selector, text]) => [...document.querySelectorAll(selector)].find(
		e => e.checkVisibility() && (e.innerText ?? e.textContent).includes(text)))(%s)`, arguments)
}

// AwaitText waits for a visible element that matches a CSS selector and holds the text, which may be empty.
func (b *Browser) AwaitText(selector, text string) {
	b.t.Helper()
	b.Await(shown(selector, text))
}

// AwaitGone waits until there is no such element.
func (b *Browser) AwaitGone(selector, text string) {
	b.t.Helper()
	b.Await("!" + shown(selector, text))
}

// Text waits for a visible element, and returns its text.
func (b *Browser) Text(selector string) (text string) {
	b.t.Helper()
	b.AwaitText(selector, "")
	b.Eval(shown(selector, "")+"?.innerText", &text)
	return text
}

// Screenshot saves the window as NAME.png in the folder that WAYLEAVE_SCREENSHOTS names, if it names one.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	folder := os.Getenv("WAYLEAVE_SCREENSHOTS")
	if folder == "" {
		return
	}
	b.Eval("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))", nil)
	image := perform(b, "taking a screenshot", chromedp.CaptureScreenshot())
	if err := os.WriteFile(filepath.Join(folder, name+".png"), image, 0o600); err != nil {
		b.t.Fatal(err)
	}
}
