package galerkin

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/internal/linalg"
)

// Size is how much of u a vector stands for, in the root mean square and in the energy norm.
type Size struct{ RMS, Energy float64 }

// Form is what a solve needs of a [core.QuadraticForm].
type Form interface {
	Apply(x, y []float64) error
	Load() []float64
	Precondition(r, z []float64) error
	RMS(x []float64) float64
}

// MostIterations ends a solve that rounding keeps from converging.
const MostIterations = 3000

// Minimise finds the minimum of a form by conjugate gradients from zero. It stops when the algebraic error is within
// what allowed returns for the correction found so far. That error is taken to be what the last few iterations
// changed (Hestenes and Stiefel), and the slower they converge the more of them.
func Minimise(ctx context.Context, form Form, allowed func(correction Size) Size) (x []float64, iterations int, err error) {
	const fewestRecent, recentShare = 2, 8 // two steps, and an eighth of all
	var steps []Size
	var energy float64
	x = make([]float64, len(form.Load()))
	iterations, err = linalg.ConjugateGradients{
		Apply: form.Apply, Precondition: form.Precondition, MostIterations: MostIterations,
		SmallStep: func(step linalg.Step) bool {
			energy += step.Energy
			steps = append(steps, Size{step.Length * form.RMS(step.Direction), math.Sqrt(step.Energy)})
			var recent Size
			for _, s := range steps[max(0, len(steps)-fewestRecent-len(steps)/recentShare):] {
				recent = Size{math.Hypot(recent.RMS, s.RMS), math.Hypot(recent.Energy, s.Energy)}
			}
			limit := allowed(Size{form.RMS(x), math.Sqrt(energy)})
			return recent.RMS <= limit.RMS && recent.Energy <= limit.Energy
		},
	}.Solve(ctx, x, slices.Clone(form.Load()))
	return x, iterations, err
}

// Within returns the rule for [Minimise] in a sequence of finer spaces, where wanted is the tolerance. The correction
// has to be known to a few per cent, since it measures the last space's error; and this space has to be solved to well
// within the tolerance, or within the error that it will have anyway.
func Within(wanted Size) func(correction Size) Size {
	const (
		share       = 0.04
		beyondReach = 0.01 // no finer space is expected to leave less of the correction
		rounding    = 1e-15
	)
	within := func(correction, wanted float64) float64 {
		return max(share*min(correction, max(wanted, beyondReach*correction)), rounding)
	}
	return func(c Size) Size { return Size{within(c.RMS, wanted.RMS), within(c.Energy, wanted.Energy)} }
}
