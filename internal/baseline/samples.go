package baseline

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/training"
)

// sampler states an equation as terms, on the unit box and for u less its offset over its unit. So all that the networks see is near 1.
type sampler struct {
	*equation.Equation
	domain *training.Domain
	energy bool
	random *rand.Rand
}

// The weights of a Dirichlet boundary's mean square, in those units. Beside an energy it leaves a miss of about its inverse.
const residualPenalty, energyPenalty = 20, 200

// boundaryShare of as many points as inside lie on the faces together.
const boundaryShare = 0.25

// draw returns the terms of so many batches, each with about n fresh points inside.
func (s *sampler) draw(n, batches int) ([]*terms, error) {
	inside, boundaries, err := s.domain.Draw(n, max(1, int(boundaryShare*float64(n))/(2*s.Dim())), batches, s.random)
	if err != nil {
		return nil, err
	}
	sets := make([]*terms, 1+len(boundaries))
	if sets[0], err = s.interior(inside, float64(batches)/float64(inside.Len())); err != nil {
		return nil, err
	}
	for i, b := range boundaries {
		if sets[1+i], err = s.boundary(b, float64(batches)/float64(b.Points.Len())); err != nil {
			return nil, err
		}
	}
	list := make([]*terms, batches)
	for i := range list {
		for _, set := range sets {
			each := set.points.Len() / batches
			if part := set.part(i*each, (i+1)*each); list[i] == nil {
				list[i] = part
			} else {
				list[i].extend(part)
			}
		}
	}
	return list, nil
}

func (s *sampler) sample(f core.Field, unit core.Points) ([]float64, error) {
	if f == nil {
		return make([]float64, unit.Len()), nil
	}
	return core.Sample(f, s.Domain.FromUnit(unit))
}

// metricAt returns a on the unit box, over the typical stiffness.
func (s *sampler) metricAt(unit core.Points) (m metric, err error) {
	a, err := equation.SampleTensor(s.A, core.Points(s.Domain.FromUnit(unit)), core.Sample)
	if err != nil {
		return m, err
	}
	(*metric)(&a.Entry).each(s.Dim(), func(i, j int, entry []float64) {
		m[i][j] = floats.ScaleTo(make([]float64, len(entry)), 1/(s.Domain.Length(i)*s.Domain.Length(j)*s.Units.Stiffness), entry)
	})
	return m, nil
}

// interior gives each point a weight. The strong form is −Σ m_ij v_ij − Σ (∂m_ij/∂x_i)·v_j + cv = f.
func (s *sampler) interior(unit core.Points, weight float64) (t *terms, err error) {
	t = newTerms(s.energy, unit, s.A)
	if t.metric, err = s.metricAt(unit); err != nil {
		return nil, err
	}
	if t.factors[0], err = s.sample(s.C, unit); err != nil {
		return nil, err
	}
	if t.source, err = s.sample(s.F, unit); err != nil {
		return nil, err
	}
	s.scale(t, 1)
	if s.energy {
		t.metric.each(s.Dim(), func(_, _ int, m []float64) { floats.Scale(weight, m) })
		t.weigh(weight)
		return t, nil
	}
	floats.AddConst(-1, t.factors[1+s.Dim()])
	for i := range s.Dim() {
		if err := s.subtractSlopes(t, i); err != nil {
			return nil, err
		}
	}
	t.weigh(math.Sqrt(weight))
	return t, nil
}

// scale takes factors[0] and source, which multiply u and 1 in the user's units, to those of v, times a factor.
func (s *sampler) scale(t *terms, factor float64) {
	floats.AddScaled(t.source, -s.Units.Offset, t.factors[0])
	floats.Scale(factor/s.Units.Source(), t.source)
	floats.Scale(factor/s.Units.Stiffness, t.factors[0])
}

func (t *terms) weigh(factor float64) {
	for _, values := range append(slices.Clone(t.factors), t.source) {
		floats.Scale(factor, values)
	}
}

// subtractSlopes finds the metric's derivatives along an axis by differences. Beside a jump it takes the gentler side, so a strong
// residual does not see jumps.
func (s *sampler) subtractSlopes(t *terms, axis int) error {
	const shareOfPeriod, jumpRatio = 1e-5, 3
	step := shareOfPeriod / s.Survey.Periods[axis]
	var sides [2]metric
	for side := range sides {
		shifted := slices.Clone(t.points)
		shifted[axis] = slices.Clone(shifted[axis])
		for n, x := range shifted[axis] {
			shifted[axis][n] = min(max(x+float64(2*side-1)*step, 0), 1)
		}
		var err error
		if sides[side], err = s.metricAt(shifted); err != nil {
			return err
		}
	}
	for j, m := range t.metric[axis][:s.Dim()] {
		for n, here := range m {
			below, above := (here-sides[0][axis][j][n])/step, (sides[1][axis][j][n]-here)/step
			slope := (below + above) / 2
			if math.Abs(below) > jumpRatio*math.Abs(above) {
				slope = above
			} else if math.Abs(above) > jumpRatio*math.Abs(below) {
				slope = below
			}
			if axis == 0 && s.Problem.Axisymmetric { // div p has p_r/r too
				slope += here / (t.points[0][n] + s.Domain.Min[0]/s.Domain.Length(0))
			}
			t.factors[1+j][n] -= slope
		}
	}
	return nil
}

func (s *sampler) boundary(b core.BoundarySamples, weight float64) (*terms, error) {
	t, condition := newTerms(s.energy, b.Points, s.A), s.Boundaries()[b.Boundary].Condition
	value, alpha, err := equation.SampleConditionWith(condition, s.Domain.FromUnit(b.Points), b.Normals)
	if err != nil {
		return nil, err
	}
	t.source = value
	if condition.Kind == core.Dirichlet {
		floats.AddConst(1, t.factors[0])
		s.scale(t, s.Units.Stiffness)
		if s.energy {
			t.weigh(energyPenalty * weight)
		} else {
			t.weigh(math.Sqrt(residualPenalty * weight))
		}
		return t, nil
	}
	copy(t.factors[0], alpha)
	if s.energy { // it meets the condition by itself
		s.scale(t, b.AreaPerVolume*weight)
		return t, nil
	}
	return t, s.penaliseFlux(t, b, weight)
}

// penaliseFlux makes the residual n·a∇u + αu − h, which a large α does not inflate.
func (s *sampler) penaliseFlux(t *terms, b core.BoundarySamples, weight float64) error {
	perLength := math.Pow(s.Domain.Volume(), -1/float64(s.Dim()))
	m, err := s.metricAt(b.Points)
	s.scale(t, perLength)
	m.each(s.Dim(), func(i, j int, entry []float64) {
		for n, m := range entry {
			t.factors[1+j][n] += perLength * b.Normals[i][n] * m * s.Domain.Length(i)
		}
	})
	for n, alpha := range t.factors[0] {
		factor := math.Sqrt(residualPenalty*weight) / (1 + alpha)
		t.source[n] *= factor
		for _, factors := range t.factors {
			factors[n] *= factor
		}
	}
	return err
}
