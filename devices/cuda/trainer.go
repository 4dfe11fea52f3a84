package cuda

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda/internal/driver"
)

const (
	tail        = 1e-7    // of a local basis, as on the CPU
	maxNetworks = 1 << 15 // each is a row of a grid
)

var knownKernels = []core.Kernel{core.GaussianKernel, core.MQKernel, core.IMQKernel}

type trainer struct {
	engine            *engine
	forward, backward string // the kernels of the basis and dimension
	dim               int
	sets              []set
	networks          []network
	residuals         int

	state   trainerState
	stateAt driver.Address
	err     error // errClosed, or the failure after which the state is unknown
}

func (e *engine) Load(basis core.Basis, networks []core.Network, loss core.Loss) (core.Trainer, error) {
	if basis == nil || len(networks) == 0 || len(networks) > maxNetworks {
		return nil, fmt.Errorf("cuda: needs a basis and 1 to %d networks", maxNetworks)
	}
	named, ok := basis.(core.KernelBasis)
	if !ok || !slices.Contains(knownKernels, named.Kernel()) {
		return nil, core.Invalid("solver.basis", "the device cuda has no kernel for the basis %q, only for %q; the device cpu takes any basis",
			basis.Name(), knownKernels)
	}
	t := &trainer{engine: e, dim: networks[0].Dim(), networks: make([]network, len(networks))}
	if err := t.checkForm(networks); err != nil {
		return nil, err
	}
	samples, err := newTables(loss, t.dim, len(networks))
	if err != nil {
		return nil, fmt.Errorf("cuda: %w", err)
	}
	t.forward = fmt.Sprintf("forward_%s_%d", named.Kernel(), t.dim)
	t.backward = fmt.Sprintf("backward_%s_%d", named.Kernel(), t.dim)
	t.state = trainerState{Dim: int64(t.dim), NetworkCount: int64(len(networks)), Reach: math.Inf(1)}
	if local, ok := basis.(core.LocalBasis); ok {
		t.state.Reach = math.Pow(local.Cutoff(tail), 2)
	}
	err = t.do(func(c *calls) {
		t.loadSamples(c, samples)
		t.loadNetworks(c, networks)
	})
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}

func (t *trainer) do(f func(*calls)) error {
	if t.err == nil {
		t.err = t.engine.do(f)
	}
	return t.err
}

// publish tells the kernels where the arrays now are.
func (t *trainer) publish(c *calls) { c.upload(t.stateAt, bytesOf([]trainerState{t.state})) }

func (t *trainer) loadSamples(c *calls, from *tables) {
	s := &t.state
	t.sets, t.residuals = from.sets, len(from.residuals)
	for _, set := range t.sets {
		s.WidestSet = max(s.WidestSet, set.Residuals)
	}
	c.allocate("the samples",
		filled(&s.Columns, from.columns), filled(&s.Orders, from.orders), filled(&s.Sets, from.sets),
		filled(&s.Residuals, from.residuals), filled(&s.Terms, from.terms), filled(&s.Uses, from.uses),
		room[span](&s.Spans, len(t.sets)), room[float32](&s.Scales, t.residuals), room[rule](&s.Rules, len(t.networks)),
		room[float64](&s.Sums, t.residuals), room[trainerState](&t.stateAt, 1))
}

func (t *trainer) Reorder(index int, order []int32) error {
	if index < 0 || index >= len(t.sets) {
		return fmt.Errorf("cuda: there is no set %d among %d", index, len(t.sets))
	}
	set := t.sets[index]
	if int64(len(order)) != set.Count || slices.ContainsFunc(order, func(p int32) bool { return p < 0 || int64(p) >= set.Count }) {
		return fmt.Errorf("cuda: an order for set %d must list %d of its points", index, set.Count)
	}
	return t.do(func(c *calls) { c.upload(t.state.Orders+driver.Address(sizeOf[int32](int(set.Order))), bytesOf(order)) })
}

func (t *trainer) Close() error {
	t.err = errClosed
	s := &t.state
	places := []*driver.Address{
		&t.stateAt, &s.Columns, &s.Orders, &s.Sets, &s.Residuals, &s.Terms, &s.Uses, &s.Networks,
		&s.Spans, &s.Scales, &s.Rules, &s.Sums, &s.Tiles, &s.Points, &s.X, &s.Jets, &s.Adjoints, &s.Squares,
	}
	for b := range s.Buffers {
		places = append(places, &s.Buffers[b])
	}
	return t.engine.release(places...)
}
