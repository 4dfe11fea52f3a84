package accuracy

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
)

func survey(jumps ...[]float64) *core.Survey {
	s := &core.Survey{Periods: []float64{1, 1}, DataPeriods: []float64{1, 1}, Peaks: make([][]core.Peak, 2), Jumps: make([][]float64, 2)}
	s.Rough = copy(s.Jumps, jumps) > 0
	return s
}

// powerLaw returns levels whose errors are cells^−order. They are orthogonal in the gradient, and in u in line with each
// other unless the order is spectral.
func powerLaw(orders core.Accuracy, cells ...int) (levels Levels, errors []core.Accuracy) {
	for i, n := range cells {
		e := core.Accuracy{U: math.Pow(float64(n), -orders.U), Grad: math.Pow(float64(n), -orders.Grad)}
		change := Change{Variation: 1, ByAxis: []float64{1, 1}}
		if i > 0 {
			before := errors[i-1]
			change.U, change.Grad = before.U-e.U, math.Sqrt(before.Grad*before.Grad-e.Grad*e.Grad)
			if orders.U > spectralOrder {
				change.U = math.Sqrt(before.U*before.U - e.U*e.U)
			}
		}
		levels, errors = append(levels, Level{Cells: []int{n, n}, Change: change}), append(errors, e)
	}
	return levels, errors
}

func refinement(s *core.Survey, tol float64) Refinement {
	bytes := func(cells []int) float64 { return 500 * float64(cells[0]) * float64(cells[1]) }
	remedy := func() string { return "lower the contrast of a" }
	return Refinement{Domain: core.UnitBox(2), Survey: s, Target: core.Accuracy{U: tol}, Memory: 1e10, Bytes: bytes, Remedy: remedy}
}

func TestEstimatesLieAboveAPowerLawAndWithinAFactorThree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		gamma, order := rapid.Float64Range(0.2, 0.5).Draw(t, "corner"), rapid.Float64Range(1.5, 8).Draw(t, "order")
		for name, c := range map[string]struct {
			survey *core.Survey
			orders core.Accuracy
		}{
			"smooth":  {survey(), core.Accuracy{U: order, Grad: order - 0.5}},
			"layers":  {survey([]float64{0.5}), core.Accuracy{U: 1.5, Grad: 0.5}},
			"corners": {survey([]float64{0.5}, []float64{0.5}), core.Accuracy{U: 2 * gamma, Grad: gamma}},
		} {
			levels, errors := powerLaw(c.orders, 32, 64, 128, 256)
			coarse, fine := levels.Estimate(c.survey)
			ratios := []float64{coarse.U / errors[2].U, coarse.Grad / errors[2].Grad}
			if c.survey.Rough {
				ratios = append(ratios, fine.U/errors[3].U, fine.Grad/errors[3].Grad)
			}
			if slices.Min(ratios) < 1 || slices.Max(ratios) > 3 {
				t.Fatalf("%s: the estimates are %.3g times the errors", name, ratios)
			}
			if seen := levels.orders(c.survey); math.Abs(seen.U-c.orders.U)+math.Abs(seen.Grad-c.orders.Grad) > 1e-6 {
				t.Fatalf("%s: the orders seen are %v, not %v", name, seen, c.orders)
			}
		}
	})
}

func TestLatticesThatAgreeDoNotHideAWaveThatBothMiss(t *testing.T) {
	s := survey()
	s.Peaks[0] = []core.Peak{{Wavenumber: 500, Energy: 1e-4, Elliptic: true}}
	levels, _ := powerLaw(core.Accuracy{U: 9, Grad: 8}, 16, 32, 64)
	if coarse, _ := levels.Estimate(s); coarse.U < 5e-5 || coarse.Grad < 4e-3 {
		t.Errorf("the estimate is %v", coarse)
	}
}

func TestAChangeThatIsSmallByLuckIsNotTrusted(t *testing.T) {
	levels, errors := powerLaw(core.Accuracy{U: 1.5, Grad: 0.5}, 32, 64, 128, 256)
	levels[3].Change.U = 0
	if coarse, _ := levels.Estimate(survey([]float64{0.5})); coarse.U < errors[2].U/2 {
		t.Errorf("the estimate is %g for the error %g", coarse.U, errors[2].U)
	}
}

func TestTheVerdictKeepsTheCoarsestLevelShownToDo(t *testing.T) {
	levels, _ := powerLaw(core.Accuracy{U: 4, Grad: 3}, 16, 32, 64)
	for _, c := range []struct {
		levels     Levels
		tol        float64
		level      int
		known, met bool
	}{{levels[:1], 1, 0, false, false}, {levels[:2], 1, 1, true, false}, {levels, 1e-5, 1, true, true}, {levels, 1e-7, 2, true, false}} {
		if v := refinement(survey(), c.tol).Assess(c.levels); v.Level != c.level || v.Known != c.known || v.Met != c.met {
			t.Errorf("%d levels to %g: %+v", len(c.levels), c.tol, v)
		}
	}
}

func TestThePlanRefinesUntilMemoryOrRoundingEndsIt(t *testing.T) {
	levels, _ := powerLaw(core.Accuracy{U: 2, Grad: 1}, 16, 32, 64, 128)
	r := refinement(survey(), 1e-9)
	if next := r.Next(levels); float64(next[0]) < leastRatio*128 || float64(next[0]) > mostRatio*128+1 || r.Obstacle(levels) != "" {
		t.Errorf("next come %v cells; obstacle %q", next, r.Obstacle(levels))
	}
	levels[3].Change.Floor = 1
	if obstacle := r.Obstacle(levels); !strings.Contains(obstacle, "rounding") {
		t.Errorf("below the floor: %q", obstacle)
	}
	r.Memory = r.Bytes([]int{140, 140})
	if obstacle := r.Obstacle(levels); !strings.Contains(obstacle, "memory") || r.Bytes(r.Next(levels)) > r.Memory {
		t.Errorf("without memory: %q, and %v cells", obstacle, r.Next(levels))
	}
}
