// Package projection turns polynomials on pieces into Gaussians on a lattice, by projection in L².
package projection

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/lattice"
	"github.com/pde/pde/internal/space/polynomial"
	"github.com/pde/pde/internal/space/sampling"
)

// function is a network on pieces, written as mean + unit·v, where v has the mean 0 and the root mean square 1. If the
// network is constant, unit is 0.
type function struct {
	domain     core.Box
	mean, unit float64
	v          core.Network
	gradient   float64 // the root mean square of ∇v, in the user's lengths
}

func newFunction(s *core.Solution, unknown int) function {
	const constant = 1e-13 // a variation below this share of the values is rounding
	n := s.Networks[unknown]
	if s.Shape != nil {
		n = Extended(s, unknown)
	}
	f := function{domain: s.Domain, v: core.Network{Pieces: n.Pieces, Partition: n.Partition, Weights: slices.Clone(n.Weights)}}
	largest := max(floats.Norm(n.Weights, math.Inf(1)), math.SmallestNonzeroFloat64)
	for i := range f.v.Weights {
		f.v.Weights[i] /= largest // so that squares do not overflow
	}
	rules := f.rules(make([]int, n.Dim()))
	mean := f.integrate(rules, func(slab space.Rules) float64 { return slab.Dot(f.v.OnGrid(nil, slab.Grid(), 0)[0], nil) })
	floats.AddConst(-mean, f.v.Weights)
	variation, gradient := f.distance(core.Network{}, rules)
	f.mean = n.Offset + largest*mean
	if largest*variation > constant*math.Abs(f.mean) {
		floats.Scale(1/variation, f.v.Weights)
		f.unit, f.gradient = largest*variation, gradient/variation
	}
	return f
}

// Extended returns a network on the whole box that interpolates an unknown within the solution's shape, linearly between
// samples, and goes on from there without a jump.
func Extended(s *core.Solution, unknown int) (n core.Network) {
	dim := s.Domain.Dim()
	counts := slices.Repeat([]int{samplesOfShape[dim]}, dim)
	for _, edges := range sampling.Nodes(core.UnitBox(dim), counts) {
		n.Pieces = append(n.Pieces, core.Pieces{Edges: edges, Degree: 1})
	}
	n.Weights = sampling.Values(s, unknown, sampling.Nodes(s.Domain, counts))
	sampling.Extend(n.Weights, counts)
	return n
}

// samplesOfShape is the points along each axis, by dimension: more than training could place RBFs.
var samplesOfShape = [...]int{1: 1 << 14, 2: 384, 3: 48}

// rule integrates along an axis the products of its polynomials and the Gaussians of a lattice of so many cells. It
// has Gauss points on parts of each piece, so that no kink or jump lies within a part, unless it is curved.
func rule(p core.Pieces, cells int) (r space.Rule) {
	const cellsAPart, pointsACell = 6, 2.5 // a lattice's shortest wave is two cells long
	for i, lo := range p.Edges[:len(p.Edges)-1] {
		width := p.Edges[i+1] - lo
		parts := max(1, math.Ceil(width*float64(cells)/cellsAPart))
		points := 1 + int(math.Ceil((pointsACell*width*float64(cells)+float64(p.Degree))/parts))
		gauss := polynomial.Gauss(min(points, polynomial.MostDegree+2))
		for part := range int(parts) {
			for j, t := range gauss.Nodes {
				r.Points = append(r.Points, lo+width*(float64(part)+t)/parts)
				r.Weights = append(r.Weights, width*gauss.Weights[j]/parts)
			}
		}
	}
	return r
}

func (f function) rules(cells []int) (rules space.Rules) {
	for k, p := range f.v.Pieces {
		rules = append(rules, rule(p, cells[k]))
	}
	return rules
}

// slabs divides the last axis, so that the values at all points never exist at once.
func slabs(rules space.Rules) iter.Seq[space.Rules] {
	const pointsASlab = 1 << 22
	last := len(rules) - 1
	whole, layers := rules[last], max(1, pointsASlab/rules[:last].Grid().Len())
	return func(yield func(space.Rules) bool) {
		for lo := 0; lo < len(whole.Points); lo += layers {
			hi := min(lo+layers, len(whole.Points))
			if !yield(append(slices.Clone(rules[:last]), whole.Part(lo, hi))) {
				return
			}
		}
	}
}

// integrate sums an integral over slabs.
func (f function) integrate(rules space.Rules, integral func(slab space.Rules) float64) (sum float64) {
	for slab := range slabs(rules) {
		sum += integral(slab)
	}
	return sum
}

// distance returns the root mean squares of v − n and of its gradient, for a network n of Gaussians, which may be empty.
func (f function) distance(n core.Network, rules space.Rules) (value, gradient float64) {
	norm := func(d int) float64 {
		return math.Sqrt(f.integrate(rules, func(slab space.Rules) float64 {
			difference := f.v.OnGrid(nil, slab.Grid(), d)[d]
			if n.Len() > 0 {
				floats.Sub(difference, n.OnGrid(lattice.Gaussian{}, slab.Grid(), d)[d])
			}
			return slab.Dot(difference, difference)
		}))
	}
	for k := range rules {
		gradient = math.Hypot(gradient, norm(1+k)/f.domain.Length(k))
	}
	return norm(0), gradient
}

// inOwnUnits turns an approximation of v into one of the function.
func (f function) inOwnUnits(n core.Network) core.Network {
	n.Offset = f.mean
	floats.Scale(f.unit, n.Weights)
	return n
}
