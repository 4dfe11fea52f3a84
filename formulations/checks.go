package formulations

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

// checkTensor refuses a full tensor that is not symmetric and positive definite, at points that include the corners.
// Later samples are checked for the second again.
func (s *system) checkTensor() error {
	if len(s.a) <= s.dim {
		return nil
	}
	unit, corners := spread(s.dim, 1<<16), core.Grid{{0, 1}, {0, 1}, {0, 1}}[:s.dim]
	for k, x := range corners.Points(0, corners.Len()) {
		unit[k] = append(unit[k], x...)
	}
	points := core.Points(s.problem.Domain.FromUnit(unit))
	entries := make([][]float64, len(s.a))
	for i, f := range s.a {
		var err error
		if entries[i], err = core.Sample(f, points); err != nil {
			return err
		}
	}
	for n := range points.Len() {
		var a matrix
		for i, entry := range entries {
			a[i/s.dim][i%s.dim] = entry[n]
		}
		for i := range s.dim {
			for j := range i {
				if math.Abs(a[i][j]-a[j][i]) > 1e-10*math.Sqrt(a[i][i]*a[j][j]) {
					return a.refuse(s.dim, points.Point(n), "symmetric")
				}
			}
		}
		if !a.positiveDefinite(s.dim) {
			return a.refuse(s.dim, points.Point(n), "positive definite")
		}
	}
	return nil
}

// checkBalance refuses data that have no solution: where no face holds u, ∫f + ∮h must vanish. It allows for
// constants typed to six digits, and for the error of its quadrature, which it takes from coarser ones.
func (s *system) checkBalance() error {
	if !s.floating {
		return nil
	}
	const typing, mostCells = 1e-6, 1e5
	cells := make([]float64, s.dim)
	for k, periods := range s.survey.DataPeriods {
		cells[k] = max([core.MaxDim]float64{2000, 150, 24}[s.dim-1], 2*periods)
	}
	floats.Scale(min(1, math.Pow(mostCells/floats.Prod(cells), 1/float64(s.dim))), cells)
	var finest budget
	doubt := 0.0
	for _, share := range []float64{1, 0.71, 0.53} {
		counts := make([]int, s.dim)
		for k := range counts {
			counts[k] = int(math.Ceil(share * cells[k]))
		}
		b, err := s.budget(gaussRules(s.subdivide(counts, 1), 4))
		if err != nil {
			return err
		}
		if share == 1 {
			finest = b
		}
		doubt = max(doubt, math.Abs(b.source+b.inflow-finest.source-finest.inflow))
	}
	if net := finest.source + finest.inflow; math.Abs(net) > typing*finest.gross+5*doubt {
		return core.Invalid("boundary", "with flux data on every face the data must balance, but ∫f = %.7g and the inflow ∮h = %.7g leave an imbalance of %.4g; correct them, or give a face a Dirichlet or Robin condition",
			finest.source, finest.inflow, net)
	}
	return nil
}

// budget holds ∫f, ∮h and ∫|f| + ∮|h|.
type budget struct{ source, inflow, gross float64 }

func (s *system) budget(rules lattice.Rules) (b budget, err error) {
	domain := s.problem.Domain
	add := func(to *float64, f core.Field, rules lattice.Rules, size float64) error {
		values, err := core.SampleGrid(f, domain.FromUnit(rules.Grid()))
		*to, b.gross = *to+size*rules.Dot(values, nil), b.gross+size*rules.Dot(mapped(values, math.Abs), nil)
		return err
	}
	for i, c := range s.problem.Boundary {
		face := core.Face(i)
		if err := add(&b.inflow, c.Value, rules.OnFace(face), domain.Volume()/domain.Length(face.Axis())); err != nil {
			return b, err
		}
	}
	err = add(&b.source, s.f, rules, domain.Volume())
	return b, err
}
