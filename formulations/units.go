package formulations

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
)

// units are the typical sizes that bring the unknowns and the residuals near 1.
type units struct {
	offset, u float64              // a typical value of u, and its variation
	a         [core.MaxDim]float64 // geometric means of the diagonal of a
	stiffness float64              // about the least eigenvalue of −div(a∇·)
}

// energy is the size of a^½∇u.
func (in units) energy() float64 { return in.u * math.Sqrt(in.stiffness) }

func (in units) flux(axis int) float64 { return in.energy() * math.Sqrt(in.a[axis]) }

func (in units) source() float64 { return in.u * in.stiffness }

// meanA is the geometric mean of a over space and axes.
func (in units) meanA(dim int) float64 { return stat.GeometricMean(in.a[:dim], nil) }

func (s *system) units() units {
	if s.Units == "user" {
		return units{u: 1, a: [core.MaxDim]float64{1, 1, 1}, stiffness: 1}
	}
	return s.natural
}

// measureUnits estimates the size of u from the data, as if a were constant and u the lowest mode of the box.
func (s *system) measureUnits() (units, error) {
	var in units
	domain := s.problem.Domain
	inside := core.Points(domain.FromUnit(spread(s.dim, 1<<15)))
	longest := math.Inf(1)
	for k := range s.dim {
		a, err := core.Sample(s.a.Entry(s.dim, k, k), inside)
		if err != nil {
			return in, err
		}
		in.a[k] = stat.GeometricMean(a, nil)
		quarterWave := in.a[k] * math.Pow(math.Pi/2/domain.Length(k), 2)
		held := 0.0
		for _, c := range s.problem.Boundary[2*k : 2*k+2] {
			if c.Kind != core.Neumann {
				held++
			}
		}
		in.stiffness += held * held * quarterWave
		longest = min(longest, 4*quarterWave)
	}
	if in.stiffness == 0 {
		in.stiffness = longest
	}
	in.stiffness += s.reaction
	f, err := core.Sample(s.f, inside)
	if err != nil {
		return in, err
	}
	levels, weights, inflow, err := s.boundaryLevels(in)
	if err != nil {
		return in, err
	}
	variation := 0.0
	if s.floating = len(levels) == 0; !s.floating {
		in.offset = levels[0] + stat.Mean(shifted(levels, -levels[0]), weights) // exact for a constant
	}
	if s.reaction > 0 { // it draws u towards f/c
		in.offset += (stat.Mean(f, nil) - s.reaction*in.offset) / in.stiffness
	}
	if !s.floating {
		variation = rms(shifted(levels, -in.offset), weights)
	}
	in.u = variation + (rms(shifted(f, -s.reaction*in.offset), nil)+inflow)/in.stiffness
	if in.u == 0 {
		in.u = 1
	}
	return in, nil
}

// boundaryLevels samples the values to which the faces pull u, with how firmly they do, and returns the other
// faces' flux per volume.
func (s *system) boundaryLevels(in units) (levels, weights []float64, inflow float64, err error) {
	domain := s.problem.Domain
	for i, c := range s.problem.Boundary {
		face, unit := core.Face(i), spread(s.dim, 1<<(5*(s.dim-1)+s.dim/2*4))
		for j := range unit[0] {
			unit[face.Axis()][j] = float64(face.Side())
		}
		value, alpha, err := sampleCondition(c, domain.FromUnit(unit))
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
				biot := alpha[j] * length / in.a[face.Axis()]
				grip := biot / (1 + biot)
				levels, weights = append(levels, v/alpha[j]), append(weights, grip*grip)
			default:
				flux[j] = v
			}
		}
		inflow += rms(flux, nil) / length
	}
	return levels, weights, inflow, nil
}

// sampleCondition returns a condition's value and, for Robin's, alpha.
func sampleCondition(c core.Condition, points core.Points) (value, alpha []float64, err error) {
	if value, err = core.Sample(c.Value, points); err != nil || c.Kind != core.Robin {
		return value, nil, err
	}
	alpha, err = core.Sample(c.Alpha, points)
	return value, alpha, err
}

// spread returns n points of a Kronecker sequence, which fill the unit box evenly and alias no period.
func spread(dim, n int) core.Points {
	steps := [core.MaxDim]float64{math.Phi, math.Sqrt2, math.Sqrt(3)}
	points := core.NewPoints(dim, n)
	for k := range points {
		for i := range points[k] {
			_, points[k][i] = math.Modf(float64(i+1) * steps[k])
		}
	}
	return points
}

func shifted(values []float64, by float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = v + by
	}
	return out
}

func rms(values, weights []float64) float64 {
	return math.Sqrt(stat.MomentAbout(2, values, 0, weights))
}
