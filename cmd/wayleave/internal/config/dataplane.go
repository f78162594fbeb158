package config

import "github.com/wayleave-pce/wayleave/signaling"

// OVS is the bridge of the data plane "ovs".
type OVS struct {
	Socket string `json:"socket"`
}

func (a *Agent) finishDataplane(c *checker, dir string) {
	const unused = "only dataplane: ovs uses it"
	switch a.Dataplane {
	case signaling.DataPlaneOVS:
		c.require(a.OVS.Socket != "", at{"dataplane"}, "ovs needs ovs.socket, such as /run/openvswitch/br0.mgmt")
		a.OVS.Socket = relativeTo(dir, a.OVS.Socket)
		for i, link := range a.Interfaces {
			c.require(link.OVSPort != "", at{"interfaces", i}, "dataplane: ovs needs an ovs_port for each interface")
		}
	case "", signaling.DataPlaneNone, signaling.DataPlaneKernel:
		c.require(a.OVS.Socket == "", at{"ovs", "socket"}, unused)
		for i, link := range a.Interfaces {
			c.require(link.OVSPort == "", at{"interfaces", i, "ovs_port"}, unused)
		}
	default:
		c.require(false, at{"dataplane"}, "%.20q is not none, kernel or ovs", a.Dataplane)
	}
}
