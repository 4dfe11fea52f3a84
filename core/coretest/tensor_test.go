package coretest

import (
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cpu"
)

// faulty is a device whose operators apply their terms by a function.
type faulty struct {
	host
	apply func(terms []core.TensorTerm, x, y []float64)
	terms []core.TensorTerm
}

func (f faulty) Open(int) (core.Engine, error) { return f, nil }

func (f faulty) NewOperator(terms []core.TensorTerm) (core.Operator, error) {
	f.terms = terms
	return f, nil
}

func (f faulty) Apply(x, y []float64) error {
	f.apply(f.terms, x, y)
	return nil
}

// trainsOnly hides the lattice's products.
type trainsOnly struct{ host }

func (trainsOnly) Open(int) (core.Engine, error) { return struct{ core.Engine }{host{}}, nil }

func TestTensorEngineFindsFaults(t *testing.T) {
	if err := TensorEngine(cpu.Device{}); err != nil {
		t.Error(err)
	}
	if err := TensorEngine(trainsOnly{}); err == nil || !strings.Contains(err.Error(), "not a core.TensorEngine") {
		t.Errorf("got %v for an engine without the products", err)
	}
	right := func(terms []core.TensorTerm, x, y []float64) { _ = core.HostOperator(terms).Apply(x, y) }
	for name, c := range map[string]struct {
		want  string
		apply func(terms []core.TensorTerm, x, y []float64)
	}{
		"single precision": {"plain Go gives", func(terms []core.TensorTerm, x, y []float64) {
			right(terms, x, y)
			y[0] = float64(float32(y[0]))
		}},
		"first term only": {"a sum without", func(terms []core.TensorTerm, x, y []float64) { right(terms[:1], x, y) }},
		"no factor": {"plain Go gives", func(terms []core.TensorTerm, x, y []float64) {
			terms = slices.Clone(terms)
			terms[0].Factor = 1
			right(terms, x, y)
		}},
		"adds to the output": {"plain Go gives", func(terms []core.TensorTerm, x, y []float64) {
			before := y[0]
			right(terms, x, y)
			y[0] += before
		}},
		"last partial block": {"[[301]", func(terms []core.TensorTerm, x, y []float64) {
			if right(terms, x, y); len(y) > core.BandRows {
				clear(y[len(y)/core.BandRows*core.BandRows:])
			}
		}},
		"input as scratch": {"overwrites its input", func(terms []core.TensorTerm, x, y []float64) {
			right(terms, x, y)
			clear(x)
		}},
		"overrun": {"past the end", func(terms []core.TensorTerm, x, y []float64) {
			right(terms, x, y)
			y[:len(y)+1][len(y)] = 0
		}},
	} {
		if err := TensorEngine(faulty{apply: c.apply}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}
