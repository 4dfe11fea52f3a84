package endtoend_test

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/optimizers"
)

// parabola is u = x(1 − x).
func parabola(probes ...core.Probe) *pde.Problem {
	held := core.Condition{Value: core.Constant(0)}
	return &pde.Problem{Problem: core.Problem{
		Domain: core.UnitBox(1), Equation: map[string]core.Coefficient{"a": {core.Constant(1)}, "f": {core.Constant(2)}},
		Boundary: []core.Condition{held, held}, Probes: probes,
	}}
}

// quoting is the lattice, with quantities that are made up.
type quoting struct{ optimizers.Lattice }

type quotingSearch struct{ core.Search }

func (q quoting) Start(ctx context.Context, run *core.Run) (core.Search, error) {
	search, err := q.Lattice.Start(ctx, run)
	return quotingSearch{search}, err
}

func (s quotingSearch) Unwrap() core.Search { return s.Search }

func (quotingSearch) Quantities() (*core.Quantities, bool) {
	return &core.Quantities{
		Outflow: []core.Quantity{{Value: 7, Error: math.Inf(1)}, {Value: 8, Error: math.NaN()}},
		Probe:   []core.Quantity{{Value: 0.16, Error: 0.5}},
	}, true
}

func TestQuantitiesInTheReport(t *testing.T) {
	problem := parabola(core.Probe{Name: "A", At: []float64{0.2}})
	report := mustSolve(t, problem, pde.Options{Optimizer: quoting{}, Settings: keys{"tol": "1e-7"}}).Report
	if miss := math.Abs(report.Probe["A"]-0.16) + math.Abs(report.Range.Min) + math.Abs(report.Range.Max-0.25); miss > 1e-6 {
		t.Errorf("the probes are %v and the range is %v", report.Probe, report.Range)
	}
	var text bytes.Buffer
	mustSucceed(t, report.WriteJSON(&text))
	compact := strings.Join(strings.Fields(text.String()), "")
	for _, want := range []string{`"estimate":{"u":`, `"outflow":{"xmin":null},"probe":{"A":0.5`, `"outflow":{"xmax":8,"xmin":7}`, `"range":{"min":`} {
		if !strings.Contains(compact, want) {
			t.Errorf("%s lacks %s", compact, want)
		}
	}
	var read pde.Report
	mustSucceed(t, json.Unmarshal(text.Bytes(), &read))
	read.Settings.Solver = report.Settings.Solver
	if !reflect.DeepEqual(read, report) {
		t.Errorf("read %+v, wrote %+v", read, report)
	}
}

func TestProbesFromGo(t *testing.T) {
	middle := core.Probe{Name: "A", At: []float64{0.5}}
	for want, problem := range map[string]*pde.Problem{
		"probes.A: is given twice":     parabola(middle, middle),
		"probes.B: x = NaN is outside": parabola(core.Probe{Name: "B", At: []float64{math.NaN()}}),
		"probes.B: has the wrong":      parabola(core.Probe{Name: "B"}),
		`a probe is called ""`:         parabola(core.Probe{}),
	} {
		if _, err := pde.Solve(t.Context(), problem, pde.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	without, _ := pde.Identify(parabola(), pde.Options{})
	with, _ := pde.Identify(parabola(middle), pde.Options{})
	if with == without {
		t.Error("a sweep would take the report without the probe for the one with it")
	}
}
