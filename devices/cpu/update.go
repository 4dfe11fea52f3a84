package cpu

import (
	"fmt"
	"math"

	"github.com/pde/pde/core"
)

// rule is a [core.Update] in the form that kernels read.
type rule [ruleLen]float32

const (
	weightRate = iota
	centreRate
	shapeRate
	beta1
	rest1 // 1 − beta1
	beta2
	rest2
	epsilon
	scaled // 0 or 1
	l1
	shrink
	ruleLen
)

// minEpsilon is about the smallest gradient whose square single precision can hold.
const minEpsilon = 1e-18

func newRule(u core.Update) rule {
	r := rule{
		weightRate: float32(u.WeightRate), centreRate: float32(u.CentreRate), shapeRate: float32(u.ShapeRate),
		beta1: float32(u.Beta1), rest1: float32(1 - u.Beta1), beta2: float32(u.Beta2), rest2: float32(1 - u.Beta2),
		epsilon: float32(max(u.Epsilon, minEpsilon)), l1: float32(u.L1), shrink: float32(u.Shrink),
	}
	if u.Scaled {
		r[scaled] = 1
	}
	return r
}

const (
	updateGroups      = 32 // are summed and then updated while they are in the cache
	minGroupsToThread = 64 // take about as long to update as another thread takes to help
)

func (t *trainer) Update(rules []core.Update) error {
	if t.closed() {
		return errClosed
	}
	if len(rules) != len(t.networks) {
		return fmt.Errorf("cpu: %d rules do not fit %d networks", len(rules), len(t.networks))
	}
	groups := 0
	for i := range t.networks {
		t.networks[i].rule = newRule(rules[i])
		groups += t.networks[i].groups()
	}
	t.pool.run(min(len(t.workers), max(1, groups/minGroupsToThread)), t.updateTask)
	t.unsummed = 0
	return nil
}

func (t *trainer) updateShare(share, shares int) {
	for i := range t.networks {
		n := &t.networks[i]
		end := n.groups() * (share + 1) / shares
		for group := n.groups() * share / shares; group < end; group += updateGroups {
			lo, hi := group*n.groupLen(), min(group+updateGroups, end)*n.groupLen()
			t.sumGradients(i, lo, hi)
			b := &n.buffers
			t.kernels.update[t.dim-1](b[core.Parameters][lo:hi], b[core.Gradients][lo:hi],
				b[core.FirstMoments][lo:hi], b[core.SecondMoments][lo:hi], n.rule[:])
		}
	}
}

// sumGradients adds the other workers' gradients to the first's, in a part of one network.
func (t *trainer) sumGradients(network, lo, hi int) {
	for _, w := range t.workers[1 : 1+t.unsummed] {
		t.kernels.add(t.networks[network].buffers[core.Gradients][lo:hi], w.networks[network].whole.gradient[lo:hi])
	}
}

func portableUpdate(dim int) updateFunc {
	return func(rbfs, gradient, first, second, rule []float32) {
		step := func(at int, g, rate float32) (eta float32) {
			first[at] = narrow(float64(rule[beta1])*float64(first[at]) + float64(rule[rest1])*float64(g))
			second[at] = narrow(float64(rule[beta2])*float64(second[at]) + float64(rule[rest2])*float64(g)*float64(g))
			eta = rate / (sqrt(second[at]) + rule[epsilon])
			rbfs[at] -= eta * first[at]
			return eta
		}
		p := packing{dim: dim}
		for i := range len(rbfs) / p.groupLen() * lanes {
			at := p.offset(i)
			var widths, squares, product float32 = 0, 0, 1
			for k := range dim {
				centre, shape := at+centreAt(k), at+shapeAt(dim, k)
				d := max(rbfs[shape], -rbfs[shape])
				width := 1 + rule[scaled]*d
				widths, squares, product = widths+width, squares+(1+d)*(1+d), product*(1+d)
				step(centre, gradient[centre], rule[centreRate]/width)
				step(shape, gradient[shape], rule[shapeRate]*width)
			}
			g := gradient[at]
			if rbfs[at] > 0 {
				g += rule[l1]
			} else if rbfs[at] < 0 {
				g -= rule[l1]
			}
			limit := step(at, g, rule[weightRate]*float32(dim)/widths) * rule[shrink] * sqrt(squares/product)
			rbfs[at] -= min(max(rbfs[at], -limit), limit)
		}
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
