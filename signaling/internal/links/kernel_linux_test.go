package links

import (
	"fmt"
	"slices"
	"testing"

	"github.com/wayleave-pce/wayleave/internal/lab"
)

func TestOurOwnRoutesMakeNobodyAdjacent(t *testing.T) {
	for _, f := range []struct{ link, bits, host, metric string }{{"10.0.0.", "/24", "192.0.2.", "0"}, {"fd00::", "/64", "2001:db8::", "1"}} {
		ns := lab.NewNamespace(t)
		lab.Join(lab.End{In: ns, Name: "a", Address: f.link + "1" + f.bits}, lab.End{In: ns, Name: "b"})
		for _, host := range []string{"1", "2"} {
			ns.IP("route", "add", f.host+host, "via", f.link+"2", "metric", f.metric, "proto", fmt.Sprint(RouteProtocol))
		}
		ns.IP("route", "add", f.host+"2", "via", f.link+"4", "metric", "30")
		ns.IP("route", "add", f.host+"2", "via", f.link+"3", "metric", "20")
		var k *Kernel
		if err := ns.Do(func() (err error) { k, err = OpenKernel(); return err }); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(k.Close)
		index := k.Routes(ip(f.link + "2"))[0].Index
		for host, want := range map[string]Route{"1": {index, ip(f.link + "2"), false}, "2": {index, ip(f.link + "3"), true}} {
			if got := k.Routes(ip(f.host + host)); !slices.Equal(got, []Route{want}) {
				t.Errorf("%s%s: got %v, want %v", f.host, host, got, want)
			}
		}
	}
}
