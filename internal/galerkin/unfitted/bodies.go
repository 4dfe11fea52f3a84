package unfitted

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/disjoint"
)

// bodies are the separate parts of the domain that nothing holds: no Dirichlet data, no α and no c. u has the mean 0 on each.
type bodies struct {
	ofUnknown []int32   // the body, or −1 if it is held; nil if there are none
	measure   []float64 // ∫ v for each unknown
	tilts     []float64 // the mean of the tilt on each; nil if there is none
	anchors   []int     // a fragment of each that is as large as any
}

func (f *form) floatingBodies() (b bodies) {
	joined := disjoint.New(f.mesh.Fragments())
	for _, c := range f.mesh.Contacts {
		joined.Join(c.Lower, c.Upper)
	}
	f.eachFacet(func(t *facet) {
		if t.Other >= 0 {
			joined.Join(int32(t.Fragment), int32(t.Other))
		}
	})
	bodyOf, count := joined.Numbered()
	held := make([]bool, count)
	f.eachFacet(func(t *facet) {
		if t.Other < 0 && (t.held || t.tied != nil || t.alpha != nil) {
			held[bodyOf[t.Fragment]] = true
		}
	})
	var room weights
	largest, anchors := make([]float64, count), make([]int, count)
	for fragment, body := range bodyOf {
		if held[body] {
			continue
		}
		own := f.weightsOn(fragment, &room)
		held[body] = floats.Sum(own.of[ofReaction]) > 0
		if volume := floats.Sum(own.of[ofOne]); volume > largest[body] {
			largest[body], anchors[body] = volume, fragment
		}
	}
	numbers := slices.Repeat([]int32{-1}, count)
	for body := range numbers {
		if !held[body] {
			numbers[body], b.anchors = int32(len(b.anchors)), append(b.anchors, anchors[body])
		}
	}
	if b.anchors != nil {
		b.ofUnknown = make([]int32, f.size)
		for node, unknown := range f.unknowns {
			b.ofUnknown[unknown] = numbers[bodyOf[node/f.whole.size]]
		}
	}
	return b
}

// weighBodies sets the measure and the tilts.
func (f *form) weighBodies(ctx context.Context, b *bodies) error {
	measure, err := f.integrals(ctx, ofOne)
	b.measure = f.collect(measure, make([]float64, f.size))
	if f.tilt != nil {
		floats.Mul(measure, f.tilt)
		moments := f.collect(measure, make([]float64, f.size))
		b.tilts = b.sums(func(i int) float64 { return moments[i] })
		floats.Div(b.tilts, b.sums(func(i int) float64 { return b.measure[i] }))
	}
	return err
}

// sums adds up something of the unknowns over each body.
func (b bodies) sums(of func(unknown int) float64) []float64 {
	sums := make([]float64, len(b.anchors))
	for unknown, body := range b.ofUnknown {
		if body >= 0 {
			sums[body] += of(unknown)
		}
	}
	return sums
}

// level takes from a vector, on each body, as much of a pattern as brings a weighed sum to 0.
func (b bodies) level(vector []float64, weight, pattern func(unknown int) float64) {
	excess := b.sums(func(i int) float64 { return weight(i) * vector[i] })
	floats.Div(excess, b.sums(func(i int) float64 { return weight(i) * pattern(i) }))
	for unknown, body := range b.ofUnknown {
		if body >= 0 {
			vector[unknown] -= excess[body] * pattern(unknown)
		}
	}
}

func one(int) float64 { return 1 }

// balance spreads over each body what its load lacks of summing to 0, and centre gives u the mean 0 on each.
func (b bodies) balance(load []float64) {
	b.level(load, one, func(i int) float64 { return b.measure[i] })
}

func (b bodies) centre(u []float64, zero float64) {
	if b.anchors != nil {
		floats.AddConst(-zero, u)
		b.level(u, func(i int) float64 { return b.measure[i] }, one)
		floats.AddConst(zero, u)
	}
	for unknown, body := range b.ofUnknown {
		if body >= 0 {
			u[unknown] -= at(b.tilts, int(body))
		}
	}
}

// checkBalance refuses a body whose data do not balance, and returns the worst imbalance. Quadrature leaves one
// too, so a small one counts only if the last grid had about the same.
func (f *form) checkBalance(b bodies, load []float64, before float64) (imbalance float64, err error) {
	const typing, plain, steady = 2e-6, 0.3, 0.05
	net, gross := b.sums(func(i int) float64 { return load[i] }), b.sums(func(i int) float64 { return math.Abs(load[i]) })
	worst, culprit := 0.0, -1
	for body := range net {
		if math.Abs(net[body]) > worst*gross[body] {
			worst, culprit = math.Abs(net[body])/gross[body], body
		}
	}
	if worst <= typing || worst < plain && math.Abs(math.Abs(net[culprit])-before) > steady*before {
		if culprit >= 0 {
			return math.Abs(net[culprit]), nil
		}
		return 0, nil
	}
	inner := f.mesh.Parts[b.anchors[culprit]].Inner
	point := make([]float64, f.Dim())
	for k := range point {
		point[k] = f.Domain.Min[k] + inner[k]*f.Domain.Length(k)
	}
	return 0, core.Invalid("boundary", "nothing holds the body at %s, so its data must balance, but its sources and inflows add up to %.4g; correct them, or give it a Dirichlet or Robin condition",
		core.FormatPoint(point), net[culprit]*f.Units.U)
}
