package cuda

import (
	"strings"
	"testing"

	"github.com/pde/pde/core"
)

func band(rows, cols int) *core.Band {
	return core.NewBand(rows, cols, func(int) (int, []float64) { return 0, []float64{1, 2} })
}

func TestPlanRefusesTermsThatDoNotFit(t *testing.T) {
	inner, narrowed := []*core.Band{band(5, 3)}, band(5, 3)
	narrowed.Cols = 1
	for want, terms := range map[string][]core.TensorTerm{
		"needs a term":      nil,
		"0 inner matrices":  {{}},
		"is missing":        {{Inner: []*core.Band{nil}}},
		"blocks do not fit": {{Inner: []*core.Band{narrowed}}},
		"3 outer columns":   {{Inner: inner, Outer: inner}},
		"4 weights":         {{Inner: inner, Weights: make([]float64, 4)}},
		"unlike the first":  {{Inner: inner}, {Inner: []*core.Band{band(6, 3)}}},
	} {
		if _, _, err := newPlan(terms); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPlanStoresSharedDataOnce(t *testing.T) {
	b := band(3*core.BandRows, 2) // its blocks are equal
	term := core.TensorTerm{Inner: []*core.Band{b, b}, Weights: make([]float64, b.Rows*b.Rows)}
	_, s, err := newPlan([]core.TensorTerm{term, term})
	if err != nil {
		t.Fatal(err)
	}
	if len(s.blocks) != 3 || len(s.values) != 2*core.BandRows || len(s.weights) != 1 {
		t.Errorf("it stores %d blocks, %d values and %d arrays of weights", len(s.blocks), len(s.values), len(s.weights))
	}
}
