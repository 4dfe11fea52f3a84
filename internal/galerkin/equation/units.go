package equation

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/support/number"
)

// Units are the typical sizes that bring the unknowns and the residuals near 1.
type Units struct {
	Offset, U float64              // a typical value of u, and its variation
	A         [core.MaxDim]float64 // geometric means of the diagonal of a
	Stiffness float64              // about the least eigenvalue of −div(a∇·) + c
}

// UserUnits leave everything as it is.
var UserUnits = Units{U: 1, A: [core.MaxDim]float64{1, 1, 1}, Stiffness: 1}

// Energy is the size of a^½∇u.
func (in Units) Energy() float64 { return in.U * math.Sqrt(in.Stiffness) }

// Flux is the size of p along an axis.
func (in Units) Flux(axis int) float64 { return in.Energy() * math.Sqrt(in.A[axis]) }

// Source is the size of f.
func (in Units) Source() float64 { return in.U * in.Stiffness }

// MeanA is the geometric mean of a over space and axes.
func (in Units) MeanA(dim int) float64 { return stat.GeometricMean(in.A[:dim], nil) }

// meanReaction integrates c. Its cells have edges at c's jumps, so a thin layer of it counts.
func (e *Equation) meanReaction() (float64, error) {
	if value, constant := core.ConstantValue(e.C); constant || e.C == nil {
		return value, nil
	}
	rules := e.dataRules(1)
	c, err := core.SampleGrid(e.C, e.Domain.FromUnit(rules.Grid()))
	return rules.Dot(c, nil), err
}

// measureUnits estimates the size of u from the data, as if a were constant and u the lowest mode of the box.
func (e *Equation) measureUnits() error {
	in := &e.Units
	domain := e.Domain
	inside := core.Points(domain.FromUnit(space.Spread(e.Dim(), 1<<15)))
	longest := math.Inf(1)
	for k := range e.Dim() {
		a, err := core.Sample(e.A.Entry(e.Dim(), k, k), inside)
		if err != nil {
			return err
		}
		in.A[k] = stat.GeometricMean(a, nil)
		quarterWave := in.A[k] * math.Pow(math.Pi/2/domain.Length(k), 2)
		held := 0.0
		for _, c := range e.Boundary[2*k : 2*k+2] {
			if c.Kind == core.Dirichlet || c.Kind == core.Robin {
				held++
			}
		}
		in.Stiffness += held * held * quarterWave
		longest = min(longest, e.slackestMode(k)*quarterWave)
	}
	if in.Stiffness == 0 {
		in.Stiffness = longest
	}
	in.Stiffness += e.Reaction
	f, err := core.Sample(e.F, inside)
	if err != nil {
		return err
	}
	levels, weights, inflow, err := e.boundaryLevels(*in)
	if err != nil {
		return err
	}
	for k, field := range e.G {
		g, err := core.Sample(field, inside)
		if err != nil {
			return err
		}
		inflow += number.RMS(g, nil) / domain.Length(k)
	}
	held, variation := len(levels) > 0, 0.0
	e.Floating = !held && e.Reaction == 0
	if held {
		in.Offset = levels[0] + stat.Mean(shifted(levels, -levels[0]), weights) // exact for a constant
	}
	switch {
	case e.Reaction > 0 && !held && e.C != nil: // c alone holds u, at the level where it takes up all that comes in
		b, err := e.balance(e.dataRules(1))
		if err != nil {
			return err
		}
		in.Offset = (b.source + b.inflow) / (e.Reaction * domain.Volume())
	case e.Reaction > 0: // it draws u towards f/c
		in.Offset += (stat.Mean(f, nil) - e.Reaction*in.Offset) / in.Stiffness
	}
	if held {
		variation = number.RMS(shifted(levels, -in.Offset), weights)
	}
	in.U = variation + e.riseVariation() + (number.RMS(shifted(f, -e.Reaction*in.Offset), nil)+inflow)/in.Stiffness
	if in.U == 0 {
		in.U = 1
	}
	return nil
}

// boundaryLevels samples the values to which the faces pull u, with how firmly they do, and returns the other
// faces' flux per volume.
func (e *Equation) boundaryLevels(in Units) (levels, weights []float64, inflow float64, err error) {
	domain := e.Domain
	for i, c := range e.Boundary {
		if c.Kind == core.Periodic {
			continue
		}
		face, unit := core.Face(i), space.Spread(e.Dim(), 1<<(5*(e.Dim()-1)+e.Dim()/2*4))
		for j := range unit[0] {
			unit[face.Axis()][j] = float64(face.Side())
		}
		value, alpha, err := SampleCondition(c, domain.FromUnit(unit))
		if err != nil {
			return nil, nil, 0, err
		}
		length := domain.Length(face.Axis())
		flux := make([]float64, len(value))
		for j, v := range value {
			switch {
			case c.Kind == core.Dirichlet:
				levels, weights = append(levels, v), append(weights, 1)
			case c.Kind == core.Robin && alpha[j] > 0:
				biot := alpha[j] * length / in.A[face.Axis()]
				grip := biot / (1 + biot)
				levels, weights = append(levels, v/alpha[j]), append(weights, grip*grip)
			default:
				flux[j] = v
			}
		}
		inflow += number.RMS(flux, nil) / length
	}
	return levels, weights, inflow, nil
}

// SampleCondition returns a condition's value and, for Robin's, alpha.
func SampleCondition(c core.Condition, points core.Points) (value, alpha []float64, err error) {
	if value, err = core.Sample(c.Value, points); err != nil || c.Kind != core.Robin {
		return value, nil, err
	}
	alpha, err = core.Sample(c.Alpha, points)
	return value, alpha, err
}

// SampleConditionWith is SampleCondition for data that may read the normal.
func SampleConditionWith(c core.Condition, points, normals core.Points) (value, alpha []float64, err error) {
	if value, err = core.SampleBoundary(c.Value, points, normals); err != nil || c.Kind != core.Robin {
		return value, nil, err
	}
	alpha, err = core.SampleBoundary(c.Alpha, points, normals)
	return value, alpha, err
}

func shifted(values []float64, by float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = v + by
	}
	return out
}

// Inset returns a share of the box by which to step off a jump along an axis: the one wanted, or more far from the origin, where
// so short a step would round to nothing.
func (e *Equation) Inset(axis int, wanted float64) float64 {
	const roundings = 8
	farthest := max(-e.Domain.Min[axis], e.Domain.Max[axis])
	return max(wanted, roundings*0x1p-52*farthest/e.Domain.Length(axis))
}
