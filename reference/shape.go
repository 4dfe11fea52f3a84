package reference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/number"
)

// FromOutcome makes a reference of another method's solve, whose estimate is its uncertainty.
func FromOutcome(method string, outcome *core.Outcome) *Solution {
	model := outcome.Solution
	s := &Solution{
		Method: method, Uncertainty: Uncertainty{math.NaN(), math.NaN()}, domain: model.Domain,
		at: func(points core.Points) (core.Jet, error) { return model.At(0, points), nil },
	}
	if outcome.Estimate != nil {
		s.Uncertainty = Uncertainty(*outcome.Estimate)
	}
	for _, axis := range model.Networks[0].Pieces {
		s.Cells = append(s.Cells, len(axis.Edges)-1)
	}
	for _, outflow := range outcome.Quantities.Outflow {
		s.Outflow = append(s.Outflow, outflow.Value)
	}
	return s
}

// selection lists some points of a batch.
type selection []int

func selectWhere(values []float64, keep func(float64) bool) (s selection) {
	for i, value := range values {
		if keep(value) {
			s = append(s, i)
		}
	}
	return s
}

func (s selection) of(columns ...[]float64) [][]float64 { return number.Pick(columns, []int(s)) }

// within selects the points of the domain. inside is nil for the whole box.
func within(inside core.Field, points core.Points) (selection, error) {
	if inside == nil {
		inside = core.Constant(1)
	}
	values, err := core.Sample(inside, points)
	return selectWhere(values, func(value float64) bool { return value != 0 }), err
}

// samplesIn is samplesFor within a problem's domain, and weighs a body of revolution by the radius. For a domain that fills
// little of its box it draws again.
func samplesIn(p *core.Problem, u core.Network) (core.Points, weights, error) {
	const enough, mostDraws = 4000, 64 // for errors to a few hundredths of themselves, in a small part of a second
	if p.Plain() {
		points, w := samplesFor(p.Domain, u, 0)
		return points, w, nil
	}
	points, w := make(core.Points, p.Domain.Dim()), weights{}
	for draw := uint64(0); draw < mostDraws && len(w) < enough; draw++ {
		drawn, shares := samplesFor(p.Domain, u, draw)
		if shares == nil {
			shares = slices.Repeat([]float64{1}, drawn.Len())
		}
		kept, err := within(p.Inside, drawn)
		if err != nil {
			return nil, nil, err
		}
		for k, x := range kept.of(drawn...) {
			points[k] = append(points[k], x...)
		}
		w = append(w, kept.of(shares)[0]...)
	}
	if len(w) == 0 {
		return nil, nil, core.Invalid("domain.inside", "fills too little of the box for errors to be measured; shrink the box")
	}
	if p.Axisymmetric {
		floats.Mul(w, points[0])
	}
	floats.Scale(float64(len(w))/floats.Sum(w), w)
	return points, w, nil
}

// facePointsIn returns those of facePoints that lie in the domain. A source may lie on one, so with sources there are none.
func facePointsIn(p *core.Problem) (core.Points, error) {
	points := facePoints(p.Domain)
	if len(p.Sources) > 0 {
		return points.Slice(0, 0), nil
	}
	kept, err := within(p.Inside, points)
	return kept.of(points...), err
}

// defined selects the points at which no function is NaN.
func defined(functions ...[]float64) selection {
	sum := make([]float64, len(functions[0]))
	for _, values := range functions {
		floats.Add(sum, values)
	}
	return selectWhere(sum, func(value float64) bool { return !math.IsNaN(value) })
}
