package accuracy

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
	_ "github.com/pde/pde/internal/support/seeded"
)

// atACorner returns levels of rising degree whose errors in u, in the energy's square and in an outflow are (p(p + 1))^−rate.
func atACorner(rate float64, degrees ...int) (levels GridLevels, errors []float64) {
	for i, p := range degrees {
		e := math.Pow(float64(p*(p+1)), -rate)
		tails := [][]float64{{e / float64(p)}}
		level := GridLevel{
			Grid: pieces.Grid{Edges: space.Subdivisions{{0, 1}}, Degree: p}, Tails: pieces.Tails{Energy: tails, Plain: tails},
			Quoted: Quoted{Outflow: []float64{1 + e, 0}, Inflow: 1},
		}
		if i > 0 {
			level.Energy = math.Sqrt(errors[i-1] - e)
			level.Change.Accuracy = core.Accuracy{U: errors[i-1] - e, Grad: level.Energy}
		}
		levels, errors = append(levels, level), append(errors, e)
	}
	return levels, errors
}

func TestEstimatesOnGridsEncloseAPowerLaw(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate, kind := rapid.Float64Range(0.3, 2).Draw(t, "rate"), Singularities{ManyCorners: rapid.Bool().Draw(t, "many")}
		levels, errors := atACorner(rate, 4, 6, rapid.IntRange(8, 10).Draw(t, "degree"))
		coarse, fine := levels.Estimate(kind)
		for name, ratio := range map[string]float64{
			"coarse u": coarse.U / errors[1], "coarse outflow": coarse.Outflow[0] / errors[1], "coarse gradient": coarse.Grad / math.Sqrt(errors[1]),
			"fine u": fine.U / errors[2], "fine outflow": fine.Outflow[0] / errors[2],
		} {
			if ratio < 1 || ratio > 4 {
				t.Errorf("the estimate of the %s is %.2f times the error", name, ratio)
			}
		}
		if fine.Outflow[1] != 0 {
			t.Errorf("an insulated face has the error %g", fine.Outflow[1])
		}
	})
}

func TestChangesThatDoNotFallPromiseNothing(t *testing.T) {
	levels, _ := atACorner(1, 4, 6, 8)
	levels[2].Change, levels[2].Energy, levels[2].Tails = levels[1].Change, levels[1].Energy, levels[1].Tails
	if coarse, _ := levels.Estimate(Singularities{}); coarse.U < 20*levels[2].Change.U {
		t.Errorf("two changes of %g give the estimate %g", levels[2].Change.U, coarse.U)
	}
}

func TestAnOutflowThatStandsStillByLuckKeepsAnError(t *testing.T) {
	levels, errors := atACorner(1, 4, 6, 8)
	levels[2].Outflow = levels[1].Outflow
	if _, fine := levels.Estimate(Singularities{}); fine.Outflow[0] < errors[1]/3 {
		t.Errorf("the estimate is %g, and the error %g", fine.Outflow[0], errors[1])
	}
}
