package reference

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
)

const widestStencil = 8

// stencil holds the weights, for a value and for its derivative, of count nodes from first on.
type stencil struct {
	first, count int
	value, slope [widestStencil]float64
}

// stencil differentiates Lagrange's polynomial through up to width nodes around x, all in x's segment.
func (a axis) stencil(x float64, width int) stencil {
	segment := interval(a.breaks, x)
	cells := a.starts[segment+1] - a.starts[segment]
	h := (a.breaks[segment+1] - a.breaks[segment]) / float64(cells)
	t, count := (x-a.breaks[segment])/h, min(width, cells+1)
	first := min(max(int(t)+1-count/2, 0), cells+1-count)
	s := stencil{first: a.starts[segment] + first, count: count}
	for j := range count {
		value, slope := 1.0, 0.0
		for m := range count {
			if m != j {
				offset, gap := t-float64(first+m), float64(j-m)
				value, slope = value*offset/gap, (slope*offset+value)/gap
			}
		}
		s.value[j], s.slope[j] = value, slope/h
	}
	return s
}

// at interpolates u and its gradient.
func (l *level) at(points core.Points, width int) core.Jet {
	jet, stride := newJet(points), l.mesh.all().stride
	parallel.For(points.Len(), 1024, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s := [core.MaxDim]stencil{2: {count: 1, value: [widestStencil]float64{1}}}
			for k, a := range l.mesh {
				s[k] = a.stencil(points[k][i], width)
			}
			corner := l.u[s[0].first+s[1].first*stride[1]+s[2].first*stride[2]:]
			sums := [1 + core.MaxDim]float64{corner[0]}
			for z := range s[2].count {
				for y := range s[1].count {
					var value, slope float64
					for x, u := range corner[y*stride[1]+z*stride[2]:][:s[0].count] {
						value += s[0].value[x] * (u - corner[0])
						slope += s[0].slope[x] * (u - corner[0])
					}
					sums[0] += value * s[1].value[y] * s[2].value[z]
					sums[1] += slope * s[1].value[y] * s[2].value[z]
					sums[2] += value * s[1].slope[y] * s[2].value[z]
					sums[3] += value * s[1].value[y] * s[2].slope[z]
				}
			}
			for d := range jet {
				jet[d][i] = sums[d]
			}
		}
	})
	return jet
}
