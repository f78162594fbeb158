package signaling

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestOpenDataPlane(t *testing.T) {
	if plane, err := (Config{}).openDataPlane(); plane != nil || err != nil {
		t.Errorf("the default gave %v, %v", plane, err)
	}
	socket := filepath.Join(t.TempDir(), "br0.mgmt")
	for cause, config := range map[string]Config{
		"not none, kernel or ovs": {DataPlane: "vpp"},
		"needs the socket":        {DataPlane: DataPlaneOVS},
		"a needs a port":          {DataPlane: DataPlaneOVS, OVS: OVS{socket, nil}},
		"b needs a port":          {DataPlane: DataPlaneOVS, OVS: OVS{socket, map[string]string{"a": "eth0", "b": "eth0"}}},
		"open the data plane":     {DataPlane: DataPlaneOVS, OVS: OVS{socket, map[string]string{"a": "eth0", "b": "eth1"}}},
	} {
		config.Interfaces = []Interface{{Name: "a"}, {Name: "b"}}
		if _, err := config.openDataPlane(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
