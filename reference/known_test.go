package reference_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/reference"
)

func sin(periods, x float64) float64 { return math.Sin(2 * math.Pi * periods * x) }
func cos(periods, x float64) float64 { return math.Cos(2 * math.Pi * periods * x) }

func example(dim int, f, g float64, a core.Func) *core.Problem {
	return dirichlet(core.UnitBox(dim), a, core.Constant(f), core.Constant(g))
}

func example6(k float64) *core.Problem {
	return example(2, -10, 0, func(p []float64) float64 {
		x, y := p[0], p[1]
		return (1.5+sin(k, x))/(1.5+sin(k, y)) + (1.5+sin(k, y))/(1.5+cos(k, x)) + math.Sin(4*x*x*y*y) + 1
	})
}

func example8(k float64) *core.Problem {
	return example(3, 10, 0, func(x []float64) float64 { return 2 + sin(k, x[0])*sin(k, x[1])*sin(k, x[2]) })
}

// known lists examples of the paper. testdata holds values of each from an independent program, good to doubt.
var known = []struct {
	name    string
	problem *core.Problem
	doubt   reference.Uncertainty
	hard    bool
}{
	{"ex2_eps0.002", example(1, 1, 1, func(x []float64) float64 { return 2 + sin(500, x[0])*cos(1, x[0]) }), reference.Uncertainty{U: 1e-10, Grad: 1e-10}, false},
	{"ex4_eps0.002", example(1, 1, 1, func(x []float64) float64 { return choose(math.Mod(x[0], 0.002) < 0.001, 1, 10) }), reference.Uncertainty{U: 1e-10, Grad: 1e-10}, false},
	{"ex6_eps0.5", example6(2), reference.Uncertainty{U: 1e-7, Grad: 1e-5}, false},
	{"ex8_eps0.5", example8(2), reference.Uncertainty{U: 2e-6, Grad: 6e-5}, false},
	{"ex6_eps0.01", example6(100), reference.Uncertainty{U: 1e-7, Grad: 1e-5}, true},
	{"ex7", example(2, -10, 0, func(p []float64) float64 {
		x, y := p[0], p[1]
		return ((1.1+sin(5, x))/(1.1+sin(5, y)) + (1.1+sin(13, y))/(1.1+cos(13, x)) + (1.1+cos(17, x))/(1.1+sin(17, y)) +
			(1.1+sin(31, y))/(1.1+cos(31, x)) + (1.1+cos(65, x))/(1.1+sin(65, y)) + math.Sin(4*x*x*y*y) + 1) / 6
	}), reference.Uncertainty{U: 1e-7, Grad: 1e-5}, true},
	{"ex8_eps0.05", example8(20), reference.Uncertainty{U: 2e-6, Grad: 6e-5}, true},
}

// missOfRows compares a reference with the points, values and gradients of a file in testdata.
func missOfRows(t testing.TB, s *reference.Solution, name string) reference.Uncertainty {
	t.Helper()
	file, err := os.Open(filepath.Join("testdata", name+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	columns := core.NewPoints(len(rows[0]), len(rows)-1)
	for i, row := range rows[1:] {
		for c, text := range row {
			if columns[c][i], err = strconv.ParseFloat(text, 64); err != nil {
				t.Fatal(err)
			}
		}
	}
	dim := len(columns) / 2
	return miss(t, s, columns[:dim], core.Jet(columns[dim:]))
}

func TestAgreesWithIndependentValues(t *testing.T) {
	for _, c := range known {
		if c.hard {
			continue
		}
		s := solve(t, c.problem, 70e6)
		got := missOfRows(t, s, c.name)
		if !(got.U <= s.Uncertainty.U+c.doubt.U && got.Grad <= s.Uncertainty.Grad+c.doubt.Grad && s.Uncertainty.U < 2e-4) {
			t.Errorf("%s: misses by %.2g, and states %.2g", c.name, got, s.Uncertainty)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, c := range known {
		b.Run(c.name, func(b *testing.B) {
			var s *reference.Solution
			for b.Loop() {
				s = solve(b, c.problem, 0)
			}
			got := missOfRows(b, s, c.name)
			b.Logf("cells %v, states %.1e, misses by %.1e", s.Cells, s.Uncertainty, got)
		})
	}
}
