package plugins

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
	"github.com/pde/pde/plugins/internal/wire"
)

const (
	batchPoints  = 1 << 16
	batchNumbers = 3 << 17 // in an answer: 3 MiB, under gRPC's limit of 4
	// rememberedBytes bounds the answers that are kept for the other entries of a tensor.
	rememberedBytes = 64 << 20
)

// sampler fetches the values of a configured plugin.
type sampler struct {
	plugin       *Plugin
	dim, entries int
	batch        int // the most points in a request
	scale        float64

	mutex      sync.Mutex
	answers    map[request][]byte
	remembered int
}

// request identifies a batch.
type request struct {
	grid        bool
	lengths     [core.MaxDim]int
	coordinates string
}

func newSampler(p *Plugin, dim int, c *wire.Configuration) *sampler {
	entries := int(c.Entries)
	return &sampler{
		plugin: p, dim: dim, entries: entries, scale: c.FinestScale,
		batch: min(batchPoints, batchNumbers/entries), answers: map[request][]byte{},
	}
}

func (s *sampler) coefficient() core.Coefficient {
	c := make(core.Coefficient, s.entries)
	for i := range c {
		c[i] = &field{s, i}
	}
	return c
}

// answer returns all entries at the n points of a batch.
func (s *sampler) answer(batch *wire.Batch, n int) ([]byte, error) {
	if s.entries == 1 {
		return s.fetch(batch, n)
	}
	key := request{grid: batch.Grid, coordinates: string(bytes.Join(batch.Axes, nil))}
	for k, axis := range batch.Axes {
		key.lengths[k] = len(axis)
	}
	s.mutex.Lock()
	values, known := s.answers[key]
	s.mutex.Unlock()
	if known {
		return values, nil
	}
	values, err := s.fetch(batch, n)
	if err != nil {
		return nil, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	const overhead = 128 // of an element of the map
	size := len(values) + len(key.coordinates) + overhead
	s.remembered += size
	if s.remembered > rememberedBytes {
		clear(s.answers)
		s.remembered = size
	}
	s.answers[key] = values
	return values, nil
}

func (s *sampler) fetch(batch *wire.Batch, n int) (values []byte, err error) {
	err = s.plugin.ask(func(ctx context.Context) error {
		reply, err := s.plugin.service.Evaluate(ctx, batch)
		values = reply.GetValues()
		if err == nil && len(values) != 8*n*s.entries {
			return fmt.Errorf("it returned the wrong count: %g values for %d points, which need %d", float64(len(values))/8, n, n*s.entries)
		}
		return err
	})
	return values, err
}

// field is one entry of a plugin's scalar or tensor.
type field struct {
	*sampler
	entry int
}

var (
	_ core.GridField   = (*field)(nil)
	_ core.ScaledField = (*field)(nil)
)

func (f *field) FinestScale() float64 { return f.scale }

func (f *field) At(points core.Points, values []float64) error {
	return parallel.Try(len(values), f.batch, func(lo, hi int) error {
		part := points.Slice(lo, hi)
		return f.fill(values[lo:hi], part, false, part.Point)
	})
}

// OnGrid cuts a large grid across the slowest axis that has more than one coordinate, so that the parts' values are
// consecutive.
func (f *field) OnGrid(grid core.Grid, values []float64) error {
	if len(values) <= f.batch {
		return f.fill(values, grid, true, grid.Point)
	}
	axis := len(grid) - 1
	for len(grid[axis]) == 1 {
		axis--
	}
	layer := len(values) / len(grid[axis])
	return parallel.Try(len(grid[axis]), max(1, f.batch/layer), func(lo, hi int) error {
		return f.OnGrid(grid.With(axis, grid[axis][lo:hi]...), values[lo*layer:hi*layer])
	})
}

// fill makes one request.
func (f *field) fill(values []float64, axes [][]float64, grid bool, point func(int) []float64) error {
	if len(values) == 0 {
		return nil
	}
	if len(axes) != f.dim {
		return core.Invalid("", "the plugin %q has a domain in %dD and was given points in %dD", f.plugin.Name, f.dim, len(axes))
	}
	batch := &wire.Batch{Grid: grid}
	for _, axis := range axes {
		batch.Axes = append(batch.Axes, wire.Pack(make([]byte, 0, 8*len(axis)), axis))
	}
	answer, err := f.answer(batch, len(values))
	if err != nil {
		return err
	}
	f.plugin.sampled.Store(true)
	wire.Unpack(values, answer[8*f.entry*len(values):])
	for i, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return f.plugin.Blame(fmt.Errorf("it returned %g at %s", v, core.FormatPoint(point(i))))
		}
	}
	return nil
}
