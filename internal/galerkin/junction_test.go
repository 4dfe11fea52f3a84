package galerkin

import (
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

// drawJunction joins each member to an earlier one, and perhaps to more, by conductances up to so many decades apart.
func drawJunction(t *rapid.T, decades float64) (j junction) {
	j.reset(rapid.IntRange(2, mostMembers).Draw(t, "members"))
	for a := range j.members {
		j.surplus[a] = float64(rapid.IntRange(-100, 100).Draw(t, "surplus")) / 100
		parent := rapid.IntRange(0, max(0, a-1)).Draw(t, "parent")
		for b := range a {
			if b == parent || rapid.Bool().Draw(t, "joined") {
				j.join(a, b, math.Pow(10, decades*float64(rapid.IntRange(0, 50).Draw(t, "exponent"))/50))
			}
		}
	}
	return j
}

// precise has enough bits for any difference of potentials here.
func precise(x float64) *big.Float { return big.NewFloat(x).SetPrec(512) }

// densePotentials solves Kirchhoff's equations by the elimination of Gauss and Jordan, with the sink at 0.
func densePotentials(j *junction, sink int) (potentials []*big.Float) {
	n, rows := j.members, make([][]*big.Float, j.members)
	for a := range rows {
		diagonal := precise(0)
		for _, conductance := range j.conductance[a][:n] {
			rows[a] = append(rows[a], precise(-conductance))
			diagonal.Add(diagonal, precise(conductance))
		}
		rows[a][a] = diagonal
		rows[a] = append(rows[a], precise(j.surplus[a]))
	}
	for b := range rows[sink] {
		rows[sink][b] = precise(0)
	}
	rows[sink][sink] = precise(1)
	for pivot := range rows {
		for a, row := range rows {
			factor := precise(0).Quo(row[pivot], rows[pivot][pivot])
			for b := 0; a != pivot && b <= n; b++ {
				row[b].Sub(row[b], precise(0).Mul(factor, rows[pivot][b]))
			}
		}
	}
	for a, row := range rows {
		potentials = append(potentials, precise(0).Quo(row[n], row[a]))
	}
	return potentials
}

func TestAJunctionHasTheFlowsOfADenseSolve(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		given := drawJunction(t, rapid.SampledFrom([]float64{1, 25}).Draw(t, "decades"))
		solved, sink := given, rapid.IntRange(0, given.members-1).Draw(t, "sink")
		solved.solve(sink)
		potentials := densePotentials(&given, sink)
		for a := range given.members {
			for b := range given.members {
				drop, _ := precise(0).Sub(potentials[a], potentials[b]).Float64()
				if want := drop * given.conductance[a][b]; !(math.Abs(solved.flow[a][b]-want) < 1e-13) {
					t.Fatalf("the flow from %d to %d is %g, not %g", a, b, solved.flow[a][b], want)
				}
			}
		}
	})
}
