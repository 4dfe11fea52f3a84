// Package space holds what the spaces of functions share: quadrature rules and subdivisions of the unit interval, and
// the interface of an axis. A space is the tensor product of its axes. It knows no equation.
package space

import (
	"math"

	"github.com/pde/pde/core"
)

// Axis is a set of functions on the unit interval. A function of the space has a weight for each.
type Axis interface {
	// Nodes returns as many points as there are functions, both ends among them, whose values fix the weights.
	Nodes() Rule
	// Quadrature returns a rule that integrates products of the functions and a resolved coefficient.
	Quadrature() Rule
	// Values maps the weights to the function's values at points, and Slopes to its derivative.
	Values(points []float64) *core.Band
	Slopes(points []float64) *core.Band
}

// Spread returns n points of a Kronecker sequence, which fill the unit box evenly and alias no period.
func Spread(dim, n int) core.Points {
	steps := [core.MaxDim]float64{math.Phi, math.Sqrt2, math.Sqrt(3)}
	points := core.NewPoints(dim, n)
	for k := range points {
		for i := range points[k] {
			_, points[k][i] = math.Modf(float64(i+1) * steps[k])
		}
	}
	return points
}
