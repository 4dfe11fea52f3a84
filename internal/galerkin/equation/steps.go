package equation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// Steps are the places where the Dirichlet data jump. The flux grows there as 1/r, so the energy is infinite.
type Steps struct {
	// AtCorner is set for each face whose data differ from a neighbour's where the two meet. Its outflow is infinite.
	// So is that of two periodic faces, if the data of a face between them do not join up.
	AtCorner []bool
	// Any is also set by a jump within a face. What flows in on one side of that flows out on the other.
	Any bool
}

// A jump is told from a steep slope by the difference across it at two distances, on the unit box.
const (
	farFromStep, nearStep = 1e-8, 1e-12
	keptAtStep            = 0.9
	// typedStep of u's size is no jump: constants are typed to six digits.
	typedStep = 1e-5
)

// DirichletSteps finds the jumps of the Dirichlet data. It finds none on a problem that is not plain.
func (e *Equation) DirichletSteps() (steps Steps, err error) {
	steps.AtCorner = make([]bool, len(e.Boundary))
	if !e.Problem.Plain() {
		return steps, nil
	}
	planes := e.Domain.ToUnit(e.Survey.Jumps)
	for i, c := range e.Boundary {
		if c.Kind != core.Dirichlet {
			continue
		}
		face := core.Face(i)
		steps.Any = steps.Any || e.jumpsWithin(face)
		for k := range e.Dim() {
			if k == face.Axis() {
				continue
			}
			within, err := e.differ(stepSide{face, k, planes[k], -1}, stepSide{face, k, planes[k], 1})
			if err != nil {
				return steps, err
			}
			lower, upper := core.Face(2*k), core.Face(2*k+1)
			if _, periodic := e.PeriodicAlong(k); periodic && !steps.AtCorner[lower] {
				if steps.AtCorner[lower], err = e.differ(towards(face, lower), towards(face, upper)); err != nil {
					return steps, err
				}
				steps.AtCorner[upper], within = steps.AtCorner[lower], within || steps.AtCorner[lower]
			}
			for _, other := range []core.Face{lower, upper} {
				if e.Boundary[other].Kind != core.Dirichlet || steps.AtCorner[face] {
					continue
				}
				if steps.AtCorner[face], err = e.differ(towards(face, other), towards(other, face)); err != nil {
					return steps, err
				}
			}
			steps.Any = steps.Any || within || steps.AtCorner[face]
		}
	}
	return steps, nil
}

// stepSide is the data of a face beside some planes that are normal to an axis, in a direction from them.
type stepSide struct {
	face      core.Face
	axis      int
	planes    []float64
	direction float64
}

func towards(face, other core.Face) stepSide {
	return stepSide{face, other.Axis(), []float64{float64(other.Side())}, -other.Normal()}
}

func (e *Equation) sampleSide(s stepSide, distance float64) ([]float64, error) {
	const pointsAlong = 16
	grid := e.Subdivide(slices.Repeat([]int{pointsAlong}, e.Dim())).Gauss(1).OnFace(s.face).Grid()
	// Far from the origin, coordinates are coarser.
	distance *= max(1, math.Abs(e.Domain.Max[s.axis])/e.Domain.Length(s.axis)/1e3)
	grid[s.axis] = shifted(s.planes, s.direction*distance)
	values, err := core.SampleGrid(e.Boundary[s.face].Value, e.Domain.FromUnit(grid))
	if rise, _ := e.PeriodicAlong(s.axis); slices.Equal(s.planes, []float64{1}) { // as seen from the lower face
		floats.AddConst(-rise, values)
	}
	return values, err
}

// differ reports whether the data have different limits from two sides.
func (e *Equation) differ(a, b stepSide) (bool, error) {
	if len(a.planes) == 0 {
		return false, nil
	}
	var gaps [2]float64
	for i, distance := range []float64{farFromStep, nearStep} {
		ofA, err := e.sampleSide(a, distance)
		if err != nil {
			return false, err
		}
		ofB, err := e.sampleSide(b, distance)
		if err != nil {
			return false, err
		}
		gaps[i] = floats.Distance(ofA, ofB, math.Inf(1))
	}
	return gaps[1] > keptAtStep*gaps[0] && gaps[1] > typedStep*e.Units.U, nil
}

// SwitchingBiot returns the most by which a Robin α varies on a face where data jump, times the box over a. If that is large, u
// is singular as √r.
func (e *Equation) SwitchingBiot() (most float64, err error) {
	planes := e.Domain.ToUnit(e.Survey.Jumps)
	for i, c := range e.Boundary {
		face := core.Face(i)
		if c.Kind != core.Robin || e.Dim() == 1 || !e.Survey.RoughData || !e.Problem.Plain() {
			continue
		}
		alpha, err := core.SampleGrid(c.Alpha, e.Domain.FromUnit(e.dataRules(1).OnFace(face).Grid()))
		if err != nil {
			return 0, err
		}
		curved := e.jumpsWithin(face)
		spread := (floats.Max(alpha) - floats.Min(alpha)) * e.Domain.Length(face.Axis()) / e.Units.A[face.Axis()]
		if curved || len(slices.Concat(planes...)) > len(planes[face.Axis()]) {
			most = max(most, spread)
		}
	}
	return most, nil
}

// jumpsWithin reports whether the survey has found a feature at which a face's data jump.
func (e *Equation) jumpsWithin(face core.Face) bool {
	return slices.ContainsFunc(e.Survey.Features, func(f core.Feature) bool { return f.Jump && f.Key == "boundary."+face.String() })
}
