package cpu

import (
	"errors"
	"fmt"
	"math"

	"github.com/pde/pde/core"
)

const (
	tail    = 1e-7    // the part of a local basis's peak that single precision loses anyway
	maxRBFs = 1 << 27 // in a network, so that offsets fit a hit
)

type trainer struct {
	*engine
	dim       int
	reach     float32 // the s beyond which an RBF is skipped
	networks  []network
	sets      []samples
	residuals int
	workers   []*worker // nil once closed
	unsummed  int       // workers after the first whose gradients have yet to be added to its

	// The tasks are bound once, since that allocates.
	gradientTask, updateTask task
	jobs                     []job
	scales                   []float32 // from each residual to its adjoint
}

type network struct {
	packing
	buffers [core.SecondMoments + 1][]float32
	rule    rule
}

func newTrainer(e *engine, basis core.Basis, networks []core.Network, loss core.Loss) (*trainer, error) {
	if basis == nil || len(networks) == 0 {
		return nil, errors.New("there is no basis or no network to load")
	}
	t := &trainer{engine: e, dim: networks[0].Dim(), reach: float32(math.Inf(1)), networks: make([]network, len(networks))}
	if err := t.check(networks); err != nil {
		return nil, err
	}
	if local, ok := basis.(core.LocalBasis); ok {
		radius := local.Cutoff(tail)
		t.reach = float32(radius * radius)
	}
	for i, from := range loss {
		set, err := newSamples(from, t.dim, len(networks), t.residuals)
		if err != nil {
			return nil, fmt.Errorf("set %d of the samples: %w", i, err)
		}
		t.sets = append(t.sets, set)
		t.residuals += len(set.residuals)
	}
	t.scales = make([]float32, t.residuals)
	for range e.pool.size() {
		t.workers = append(t.workers, newWorker(t, basis))
	}
	t.jobs = make([]job, 0, t.maxJobs())
	t.gradientTask, t.updateTask = t.gradientShare, t.updateShare
	t.replace(networks)
	return t, nil
}

// check refuses networks of the wrong form. It lets numbers that are not finite pass: they show in the means.
func (t *trainer) check(networks []core.Network) error {
	if len(networks) != len(t.networks) {
		return fmt.Errorf("%d networks cannot replace %d", len(networks), len(t.networks))
	}
	for i, n := range networks {
		if n.Lattice || t.dim < 1 || t.dim > core.MaxDim || n.Dim() != t.dim || len(n.Shapes) != t.dim {
			return fmt.Errorf("network %d must be scattered, with the same 1 to %d axes as the others", i, core.MaxDim)
		}
		if n.Len() > maxRBFs {
			return fmt.Errorf("network %d has %d RBFs; the limit is %d", i, n.Len(), maxRBFs)
		}
		for _, values := range n.Arrays() {
			if len(values) != n.Len() {
				return fmt.Errorf("network %d has %d weights but %d centres or shapes", i, n.Len(), len(values))
			}
		}
	}
	return nil
}

// replace sets the parameters and zeroes the other buffers.
func (t *trainer) replace(networks []core.Network) {
	t.unsummed = 0
	for i, from := range networks {
		n := &t.networks[i]
		n.packing = packing{t.dim, from.Len()}
		for b := range n.buffers {
			n.buffers[b] = floats(n.len())
		}
		n.pack(n.buffers[core.Parameters], from)
		t.workers[0].networks[i].resize(n, n.buffers[core.Gradients])
		for _, w := range t.workers[1:] {
			w.networks[i].resize(n, floats(n.len()))
		}
	}
}

func (t *trainer) closed() bool { return t.workers == nil || t.pool == nil }

func (t *trainer) Reorder(set int, order []int32) error {
	if t.closed() {
		return errClosed
	}
	if set < 0 || set >= len(t.sets) {
		return fmt.Errorf("cpu: there is no set %d among %d", set, len(t.sets))
	}
	s := &t.sets[set]
	if len(order) != s.count {
		return fmt.Errorf("cpu: an order of %d does not fit the %d points of set %d", len(order), s.count, set)
	}
	for _, point := range order {
		if point < 0 || int(point) >= s.count {
			return fmt.Errorf("cpu: there is no point %d among the %d of set %d", point, s.count, set)
		}
	}
	s.order = append(s.order[:0], order...)
	return nil
}

func (t *trainer) Read(buffer core.Buffer) ([]core.Network, error) {
	if t.closed() {
		return nil, errClosed
	}
	if buffer < core.Parameters || buffer > core.SecondMoments {
		return nil, fmt.Errorf("cpu: there is no buffer %d", buffer)
	}
	networks := make([]core.Network, len(t.networks))
	for i, n := range t.networks {
		t.sumGradients(i, 0, n.len())
		networks[i] = n.unpack(n.buffers[buffer])
	}
	t.unsummed = 0
	return networks, nil
}

func (t *trainer) Write(buffer core.Buffer, networks []core.Network) error {
	if t.closed() {
		return errClosed
	}
	if err := t.check(networks); err != nil {
		return fmt.Errorf("cpu: %w", err)
	}
	if buffer == core.Parameters {
		t.replace(networks)
		return nil
	}
	if buffer != core.FirstMoments && buffer != core.SecondMoments {
		return fmt.Errorf("cpu: buffer %d cannot be written", buffer)
	}
	for i, n := range t.networks {
		if networks[i].Len() != n.count {
			return fmt.Errorf("cpu: moments for %d RBFs do not fit the %d of network %d", networks[i].Len(), n.count, i)
		}
	}
	for i, n := range t.networks {
		n.pack(n.buffers[buffer], networks[i])
	}
	return nil
}

func (t *trainer) Close() error {
	t.workers, t.networks, t.sets = nil, nil, nil
	return nil
}
