package equation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/support/number"
)

// checkTensor refuses a full tensor that is not symmetric and positive definite, at points that include the corners.
// Later samples are checked for the second again.
func (e *Equation) checkTensor() error {
	if len(e.A) <= e.Dim() {
		return nil
	}
	samples := 0
	if e.CoefficientVaries() || e.Problem.Inside != nil {
		samples = 1 << 16
	}
	unit, corners := space.Spread(e.Dim(), samples), core.Grid{{0, 1}, {0, 1}, {0, 1}}[:e.Dim()]
	for k, x := range corners.Points(0, corners.Len()) {
		unit[k] = append(unit[k], x...)
	}
	points := core.Points(e.Domain.FromUnit(unit))
	if e.Problem.Inside != nil {
		inside, err := core.Sample(e.Problem.Inside, points)
		if err != nil {
			return err
		}
		points = pointsWhere(points, inside)
	}
	entries := make([][]float64, len(e.A))
	for i, f := range e.A {
		var err error
		if entries[i], err = core.Sample(f, points); err != nil {
			return err
		}
	}
	for n := range points.Len() {
		var a Matrix
		for i, entry := range entries {
			a[i/e.Dim()][i%e.Dim()] = entry[n]
		}
		for i := range e.Dim() {
			for j := range i {
				if math.Abs(a[i][j]-a[j][i]) > 1e-10*math.Sqrt(a[i][i]*a[j][j]) {
					return a.refuse(e.Dim(), points.Point(n), "symmetric")
				}
			}
		}
		if !a.positiveDefinite(e.Dim()) {
			return a.refuse(e.Dim(), points.Point(n), "positive definite")
		}
	}
	return nil
}

// checkBalance refuses data that have no solution: where nothing holds u, ∫f + ∮h must vanish. It allows for
// constants typed to six digits, and for the error of its quadrature, which it takes from coarser ones.
func (e *Equation) checkBalance() error {
	if !e.Floating {
		return nil
	}
	const typing = 1e-6
	var finest balance
	doubt := 0.0
	for _, share := range []float64{1, 0.71, 0.53} {
		b, err := e.balance(e.dataRules(share))
		if err != nil {
			return err
		}
		if share == 1 {
			finest = b
		}
		doubt = max(doubt, math.Abs(b.source+b.inflow-finest.source-finest.inflow))
	}
	net, faces := finest.source+finest.inflow, "flux data on every face"
	if e.Problem.HasPeriodicFaces() {
		faces = "only periodic faces and flux data"
	}
	if math.Abs(net) > typing*finest.gross+5*doubt {
		return core.Invalid("boundary", "with %s the data must balance, but ∫f = %.7g and the inflow ∮h = %.7g leave an imbalance of %.4g; correct them, or give a face a Dirichlet or Robin condition",
			faces, finest.source, finest.inflow, net)
	}
	return nil
}

// balance holds ∫f, ∮h and ∫|f| + ∮|h|.
type balance struct{ source, inflow, gross float64 }

func (e *Equation) balance(rules space.Rules) (b balance, err error) {
	domain := e.Domain
	add := func(to *float64, f core.Field, rules space.Rules, size float64) error {
		values, err := core.SampleGrid(f, domain.FromUnit(rules.Grid()))
		*to, b.gross = *to+size*rules.Dot(values, nil), b.gross+size*rules.Dot(number.Map(values, math.Abs), nil)
		return err
	}
	for i, c := range e.Boundary {
		face := core.Face(i)
		if c.Kind == core.Periodic { // what leaves there comes back in
			continue
		}
		if err := add(&b.inflow, c.Value, rules.OnFace(face), domain.Volume()/domain.Length(face.Axis())); err != nil {
			return b, err
		}
	}
	err = add(&b.source, e.F, rules, domain.Volume())
	return b, err
}

// dataRules returns a quadrature that resolves the data other than a, with a share of its cells along each axis.
func (e *Equation) dataRules(share float64) space.Rules {
	const mostCells, gaussPoints = 1e5, 4 // a few hundredths of a second
	cells := make([]float64, e.Dim())
	for k, periods := range e.Survey.DataPeriods {
		cells[k] = max([core.MaxDim]float64{2000, 150, 24}[e.Dim()-1], 2*periods)
	}
	floats.Scale(min(1, math.Pow(mostCells/floats.Prod(cells), 1/float64(e.Dim()))), cells)
	counts := make([]int, e.Dim())
	for k := range counts {
		counts[k] = int(math.Ceil(share * cells[k]))
	}
	return e.Subdivide(counts).Gauss(gaussPoints)
}

// Subdivide cuts each axis of the unit box into cells no longer than 1/cells[k], with edges where the data jump.
func (e *Equation) Subdivide(cells []int) space.Subdivisions {
	return space.SubdivideBox(cells, e.Domain.ToUnit(e.Survey.Jumps))
}
