package signaling

import (
	"errors"
	"fmt"

	"github.com/wayleave-pce/wayleave/signaling/internal/dataplane"
)

// DataPlane is the label switch that an agent programs.
type DataPlane string

// The data planes.
const (
	// DataPlaneNone only signals.
	DataPlaneNone DataPlane = "none"
	// DataPlaneKernel is the kernel's MPLS. It needs CAP_NET_ADMIN.
	DataPlaneKernel DataPlane = "kernel"
	// DataPlaneOVS is a bridge of Open vSwitch. It needs Linux and CAP_NET_ADMIN.
	DataPlaneOVS DataPlane = "ovs"
)

// OVS describes the bridge of DataPlaneOVS, on which each Interface is an
// internal port.
type OVS struct {
	// Socket is the bridge's management socket, such as /run/openvswitch/br0.mgmt.
	Socket string
	// Ports gives, by the name of each Interface, the port of its wire.
	Ports map[string]string
}

// openDataPlane returns nil for none.
func (c Config) openDataPlane() (dataplane.Plane, error) {
	config := dataplane.Config{Logger: c.Logger}
	switch c.DataPlane {
	case "", DataPlaneNone:
		return nil, nil
	case DataPlaneKernel:
		for _, iface := range c.Interfaces {
			config.Interfaces = append(config.Interfaces, iface.Name)
		}
	case DataPlaneOVS:
		ports, err := c.ovsPorts()
		if err != nil {
			return nil, err
		}
		config.OVS = &dataplane.OVS{Socket: c.OVS.Socket, Ports: ports}
	default:
		return nil, fmt.Errorf("data plane %q is not none, kernel or ovs", c.DataPlane)
	}
	plane, err := dataplane.Open(config)
	if err != nil {
		return nil, fmt.Errorf("open the data plane: %w", err)
	}
	return plane, nil
}

func (c Config) ovsPorts() (map[string]string, error) {
	if c.OVS.Socket == "" {
		return nil, errors.New("the ovs data plane needs the socket of a bridge")
	}
	ports, taken := map[string]string{}, map[string]bool{}
	for _, iface := range c.Interfaces {
		taken[iface.Name] = true
	}
	for _, iface := range c.Interfaces {
		wire := c.OVS.Ports[iface.Name]
		if wire == "" || taken[wire] {
			return nil, fmt.Errorf("interface %s needs a port of its own for its wire", iface.Name)
		}
		ports[iface.Name], taken[wire] = wire, true
	}
	return ports, nil
}
