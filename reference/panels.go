package reference

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

const (
	fewestPanels     = 2048
	bytesPerPanel    = 2500 // with its halves and the working copies
	bytesPerReaction = 1000 // more, for c and the sweeps of [collocateLine]
	// deepestPanel is the most layer widths √(a/c) to a panel. Across 4 of them, the Gauss points still interpolate
	// the layer's exponential to 1e-13.
	deepestPanel = 4
	// narrowestPanel is in roundings of x. Halving a narrower one would blur its Gauss points.
	narrowestPanel = 4096
)

// panel is an interval on which 1/a, c and f are polynomials to rounding.
type panel struct {
	lo, hi             float64
	resistance, source nodal  // 1/a and f
	reaction           *nodal // c; nil if it is 0 throughout
}

func (p *panel) halves() []panel {
	middle := p.lo + (p.hi-p.lo)/2
	return []panel{{lo: p.lo, hi: middle}, {lo: middle, hi: p.hi}}
}

// depth returns √(∫1/a·∫c), the number of layer widths √(a/c) in the panel.
func (p *panel) depth() float64 {
	if p.reaction == nil {
		return 0
	}
	return (p.hi - p.lo) * math.Sqrt(p.resistance.mean()*p.reaction.mean())
}

// bytes returns the memory that the panel will take once it is split to [deepestPanel].
func (p *panel) bytes() float64 {
	if p.reaction == nil {
		return bytesPerPanel
	}
	halvings := max(0, math.Ceil(math.Log2(p.depth()/deepestPanel)))
	return math.Exp2(halvings) * (bytesPerPanel + bytesPerReaction)
}

func reactive(panels []panel) bool {
	return slices.ContainsFunc(panels, func(p panel) bool { return p.reaction != nil })
}

func samplePanels(ctx context.Context, p *core.Problem, panels []panel) error {
	for batch := range slices.Chunk(panels, 1<<14) {
		if err := ctx.Err(); err != nil {
			return err
		}
		x := make([]float64, 0, gaussPoints*len(batch))
		for i := range batch {
			for _, t := range gaussNodes {
				x = append(x, batch[i].lo+(1+t)/2*(batch[i].hi-batch[i].lo))
			}
		}
		a, errA := core.Sample(p.Equation["a"][0], core.Points{x})
		c, errC := core.Sample(reactionRate(p), core.Points{x})
		f, errF := core.Sample(p.Equation["f"][0], core.Points{x})
		if err := cmp.Or(errA, errC, errF); err != nil {
			return err
		}
		for i := range batch {
			panel, first := &batch[i], i*gaussPoints
			panel.resistance, panel.source = nodal(a[first:]), nodal(f[first:])
			invert(panel.resistance[:])
			if floats.Max(c[first:][:gaussPoints]) > 0 {
				panel.reaction = new(nodal(c[first:]))
			}
		}
	}
	return nil
}

// adapt halves panels until they resolve the fields and the layers, and returns them in order.
func adapt(ctx context.Context, p *core.Problem, open []panel, memory float64) ([]panel, error) {
	var done []panel
	var total fieldTotals
	grain := grain(p.Domain, 0)
	for len(open) > 0 {
		if need := float64(len(done)+len(open)) * bytesPerPanel; need > memory {
			return nil, tooLarge(need, memory)
		}
		if err := samplePanels(ctx, p, open); err != nil {
			return nil, err
		}
		if need := bytesOf(done) + bytesOf(open); need > memory {
			return nil, tooLarge(need, memory)
		}
		if total.resistance == 0 {
			total = totalsOf(open)
		}
		var next []panel
		for i := range open {
			panel := &open[i]
			narrow, deep := panel.hi-panel.lo < narrowestPanel*grain, panel.depth() > deepestPanel
			switch {
			case narrow && deep:
				return nil, core.Invalid("equation.c", "makes layers of width √(a/c) = %.3g at x = %v, which the rounding of x hides: move the origin nearer",
					(panel.hi-panel.lo)/panel.depth(), panel.lo)
			case narrow || !deep && panel.resolved(grain, total):
				done = append(done, *panel)
			default:
				next = append(next, panel.halves()...)
			}
		}
		open = next
	}
	slices.SortFunc(done, func(a, b panel) int { return cmp.Compare(a.lo, b.lo) })
	return done, nil
}

func bytesOf(panels []panel) (bytes float64) {
	for i := range panels {
		bytes += panels[i].bytes()
	}
	return bytes
}

// fieldTotals holds ∫1/a, ∫c and ∫|f| over the domain, roughly.
type fieldTotals struct{ resistance, reaction, source float64 }

func totalsOf(panels []panel) (total fieldTotals) {
	for i := range panels {
		p, weight := &panels[i], (panels[i].hi-panels[i].lo)/gaussPoints
		total.resistance += weight * floats.Sum(p.resistance[:])
		total.source += weight * floats.Norm(p.source[:], 1)
		if p.reaction != nil {
			total.reaction += weight * floats.Sum(p.reaction[:])
		}
	}
	return total
}

func (p *panel) resolved(grain float64, total fieldTotals) bool {
	width := p.hi - p.lo
	return p.resistance.resolved(width, grain, total.resistance) && p.source.resolved(width, grain, total.source) &&
		(p.reaction == nil || p.reaction.resolved(width, grain, total.reaction))
}

// resolved reports whether a panel's tail is lost in the rounding of its values, of x or of the whole integral.
func (v *nodal) resolved(width, grain, total float64) bool {
	c, lo, hi := v.series(), floats.Min(v[:]), floats.Max(v[:])
	return c.tail() <= 1e-12*max(-lo, hi)+(64*grain*(hi-lo)+1e-16*total)/width
}
