package cuda

import (
	"fmt"
	"slices"

	"github.com/pde/pde/core"
)

// checkForm lets numbers that are not finite pass: they show in the means.
func (t *trainer) checkForm(networks []core.Network) error {
	if len(networks) != len(t.networks) {
		return fmt.Errorf("cuda: %d networks cannot replace %d", len(networks), len(t.networks))
	}
	for i, n := range networks {
		ragged := slices.ContainsFunc(n.Arrays(), func(values []float64) bool { return len(values) != n.Len() })
		if ragged || n.Lattice || t.dim < 1 || t.dim > core.MaxDim || n.Dim() != t.dim || len(n.Shapes) != t.dim {
			return fmt.Errorf("cuda: network %d must have a centre and a shape for each weight, on the same 1 to %d axes as the others", i, core.MaxDim)
		}
	}
	return nil
}

// loadNetworks sets the parameters and zeroes the other buffers.
func (t *trainer) loadNetworks(c *calls, networks []core.Network) {
	s := &t.state
	s.RBFs = 0
	for i, n := range networks {
		t.networks[i] = network{s.RBFs, int64(n.Len())}
		s.RBFs += int64(n.Len())
	}
	arrays := []array{filled(&s.Networks, t.networks), filled(&s.Buffers[core.Parameters], t.pack(networks))}
	for b := core.Gradients; b <= core.SecondMoments; b++ {
		arrays = append(arrays, room[float32](&s.Buffers[b], t.bufferLen()))
	}
	c.allocate("the networks", arrays...)
	for _, at := range s.Buffers[core.Gradients:] {
		c.zero(at)
	}
	t.publish(c)
}

func (t *trainer) bufferLen() int { return (1 + 2*t.dim) * int(t.state.RBFs) }

// largest returns the most RBFs in a network.
func (t *trainer) largest() (count int) {
	for _, n := range t.networks {
		count = max(count, int(n.Count))
	}
	return count
}

// eachArray pairs every array of some networks with its place in a buffer.
func (t *trainer) eachArray(networks []core.Network, buffer []float32, f func(values []float64, place []float32)) {
	for i, n := range networks {
		for a, values := range n.Arrays() {
			f(values, buffer[int64(a)*t.state.RBFs+t.networks[i].First:][:len(values)])
		}
	}
}

func (t *trainer) pack(networks []core.Network) []float32 {
	buffer := make([]float32, t.bufferLen())
	t.eachArray(networks, buffer, func(values []float64, place []float32) {
		for i, v := range values {
			place[i] = float32(v)
		}
	})
	return buffer
}

func (t *trainer) Read(buffer core.Buffer) ([]core.Network, error) {
	if buffer < 0 || int(buffer) >= len(t.state.Buffers) {
		return nil, fmt.Errorf("cuda: there is no buffer %d", buffer)
	}
	packed := make([]float32, t.bufferLen())
	if err := t.do(func(c *calls) { c.download(bytesOf(packed), t.state.Buffers[buffer]) }); err != nil {
		return nil, err
	}
	var networks []core.Network
	for _, n := range t.networks {
		networks = append(networks, core.NewNetwork(t.dim, int(n.Count)))
	}
	t.eachArray(networks, packed, func(values []float64, place []float32) {
		for i, v := range place {
			values[i] = float64(v)
		}
	})
	return networks, nil
}

func (t *trainer) Write(buffer core.Buffer, networks []core.Network) error {
	if err := t.checkForm(networks); err != nil {
		return err
	}
	switch buffer {
	case core.Parameters:
		return t.do(func(c *calls) { t.loadNetworks(c, networks) })
	case core.FirstMoments, core.SecondMoments:
		for i, n := range t.networks {
			if int64(networks[i].Len()) != n.Count {
				return fmt.Errorf("cuda: moments for %d RBFs do not fit the %d of network %d", networks[i].Len(), n.Count, i)
			}
		}
		return t.do(func(c *calls) { c.upload(t.state.Buffers[buffer], bytesOf(t.pack(networks))) })
	}
	return fmt.Errorf("cuda: buffer %d cannot be written", buffer)
}
