package reference

import (
	"context"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
)

// rule integrates along an axis, once for each node: node i owns the samples starts[i] to starts[i+1] − 1.
type rule struct {
	x, weights []float64
	starts     []int
}

func pointRule(x float64) rule { return rule{[]float64{x}, []float64{1}, []int{0, 1}} }

func (r *rule) add(x, weight float64) { r.x, r.weights = append(r.x, x), append(r.weights, weight) }

// addMidpoints samples the middles of equal parts of an interval.
func (r *rule) addMidpoints(lo, hi float64, parts int) {
	h := (hi - lo) / float64(parts)
	for j := range parts {
		r.add(lo+(float64(j)+0.5)*h, h)
	}
}

func (r *rule) endNode() { r.starts = append(r.starts, len(r.x)) }

func (r rule) nodes() int { return len(r.starts) - 1 }

// edgeRule integrates from each node to the next. The last node has no samples.
func (a axis) edgeRule(samples int) rule {
	r := rule{starts: []int{0}}
	for i := range a.cells() {
		r.addMidpoints(a.nodes[i], a.nodes[i+1], samples)
		r.endNode()
	}
	r.endNode()
	return r
}

// volumeRule integrates over the half cells beside each node. With one sample a cell it is the trapezium rule,
// which at a break samples just inside each segment.
func (a axis) volumeRule(samples int) rule {
	r := rule{starts: []int{0}}
	for i, x := range a.nodes {
		below, above := (x-a.nodes[max(i-1, 0)])/2, (a.nodes[min(i+1, a.cells())]-x)/2
		_, atBreak := slices.BinarySearch(a.starts, i)
		if samples == 1 && !atBreak {
			r.add(x, below+above)
			r.endNode()
			continue
		}
		if below > 0 && samples == 1 {
			r.add(x-min(below, 64*a.grain), below)
		} else if below > 0 {
			r.addMidpoints(x-below, x, samples/2)
		}
		if above > 0 && samples == 1 {
			r.add(x+min(above, 64*a.grain), above)
		} else if above > 0 {
			r.addMidpoints(x, x+above, samples/2)
		}
		r.endNode()
	}
	return r
}

// part returns the rule of the nodes lo to hi − 1.
func (r rule) part(lo, hi int) rule {
	first, end := r.starts[lo], r.starts[hi]
	p := rule{r.x[first:end], r.weights[first:end], slices.Clone(r.starts[lo : hi+1])}
	for i := range p.starts {
		p.starts[i] -= first
	}
	return p
}

// sum applies the rule along an axis of values whose samples on it lie stride apart.
func (r rule) sum(values []float64, stride int) []float64 {
	lines := len(values) / (stride * len(r.x))
	sums := make([]float64, lines*stride*r.nodes())
	for line := range lines {
		for i := range r.nodes() {
			to := sums[(line*r.nodes()+i)*stride:][:stride]
			for j := r.starts[i]; j < r.starts[i+1]; j++ {
				for m, v := range values[(line*len(r.x)+j)*stride:][:stride] {
					to[m] += r.weights[j] * v
				}
			}
		}
	}
	return sums
}

// noAxis asks integrate for a plain integral.
const noAxis = -1

// integrate returns a field's integral for each node of a product of rules. Along the axis inSeries it takes
// 1/∫(1/a) first, which makes the result the conductance of parallel strands.
func integrate(ctx context.Context, field core.Field, rules []rule, inSeries int) ([]float64, error) {
	last, layer, samples := len(rules)-1, 1, 1
	for _, r := range rules[:last] {
		layer, samples = layer*r.nodes(), samples*len(r.x)
	}
	integrals := make([]float64, layer*rules[last].nodes())
	return integrals, parallel.Try(rules[last].nodes(), 1+(1<<16)/samples, func(lo, hi int) error {
		slab := append(slices.Clone(rules[:last]), rules[last].part(lo, hi))
		if err := ctx.Err(); err != nil || len(slab[last].x) == 0 {
			return err
		}
		grid := make(core.Grid, len(slab))
		for k, r := range slab {
			grid[k] = r.x
		}
		values, err := core.SampleGrid(field, grid)
		if err != nil {
			return err
		}
		if inSeries != noAxis {
			values = invert(slab[inSeries].sum(invert(values), grid[:inSeries].Len()))
		}
		stride := 1
		for k, r := range slab {
			if k != inSeries {
				values = r.sum(values, stride)
			}
			stride *= r.nodes()
		}
		copy(integrals[lo*layer:], values)
		return nil
	})
}

// invert takes reciprocals in place, and leaves zeros.
func invert(values []float64) []float64 {
	for i, v := range values {
		if v != 0 {
			values[i] = 1 / v
		}
	}
	return values
}
