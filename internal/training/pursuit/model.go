package pursuit

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// fitGrid is the grid on which atoms are fitted.
type fitGrid struct {
	dim    int
	parts  int // of a field
	axes   [core.MaxDim]axis
	whole  box
	effort float64 // spent so far
}

// window returns the points that an atom would reach if it were so many times wider.
func (s *fitGrid) window(a atom, wider float64) (b box) {
	for k := range s.axes {
		b.lo[k], b.hi[k] = s.axes[k].window(a.centre[k], a.shape[k]/wider)
	}
	return b
}

// model is some atoms and what they leave of the target.
type model struct {
	*fitGrid
	atoms    []atom
	residual field
	// The gradient's parts are scaled so that both errors have one limit, and then by the emphasis.
	limit, emphasis float64

	patch      patch
	dictionary *dictionary
	random     *rand.Rand
}

// rbfs counts the atoms but for the offset.
func (m *model) rbfs() int { return len(m.atoms) - 1 }

// errors returns those of the value and the gradient, over their limits.
func (m *model) errors(residual field) (value, gradient float64) {
	return math.Sqrt(residual[:1].energy()) / m.limit, math.Sqrt(residual[1:].energy()) / m.emphasis / m.limit
}

func (m *model) excess() float64 { return max(m.errors(m.residual)) }

// rebalance shifts the emphasis towards the error that is further from its limit.
func (m *model) rebalance() {
	if value, gradient := m.errors(m.residual); value > 0 && gradient > 0 {
		m.emphasise(min(max(m.emphasis*math.Sqrt(gradient/value), 0.03), 30))
	}
}

func (m *model) emphasise(emphasis float64) {
	for k, part := range m.residual[1:] {
		floats.Scale(emphasis/m.emphasis, part)
		m.axes[k].slope *= emphasis / m.emphasis
	}
	m.emphasis = emphasis
}

// blocks reorders atoms into groups that are small enough for dense algebra, and alike in place and size. The cuts
// differ from call to call, so that neighbours do not stay apart.
func (m *model) blocks(atoms []atom) [][]atom {
	const unknownsAlone, mostSamples = 1300, 1 << 18
	most := [...]int{72, 600, 600}[m.dim-1] // on a line an atom has few neighbours
	if len(atoms) == len(m.atoms) {
		most = unknownsAlone
	}
	// The keys are the ends of an atom along each axis.
	key := func(a atom, j int) float64 { return min(max(a.centre[j/2]+float64(j%2*4-2)/a.shape[j/2], 0), 1) }
	along, widest, longest := 0, -1.0, 0.0
	for k := range m.dim {
		lo, hi := [2]float64{1, 1}, [2]float64{}
		for _, a := range atoms {
			for end := range 2 {
				lo[end], hi[end] = min(lo[end], key(a, 2*k+end)), max(hi[end], key(a, 2*k+end))
			}
		}
		points := float64(m.whole.side(k))
		longest = max(longest, (hi[1]-lo[0])*points)
		for end := range 2 {
			if spread := (hi[end] - lo[end]) * points * (1 + m.random.Float64()); spread > widest {
				along, widest = 2*k+end, spread
			}
		}
	}
	if n := len(atoms); n*(1+2*m.dim) <= most && (n <= 16 || float64(n)*longest <= mostSamples) {
		return [][]atom{atoms}
	}
	slices.SortStableFunc(atoms, func(a, b atom) int { return cmp.Compare(key(a, along), key(b, along)) })
	cut := int(float64(len(atoms)) * (0.35 + 0.3*m.random.Float64()))
	return append(m.blocks(atoms[:cut]), m.blocks(atoms[cut:])...)
}

// subtract takes atoms from the residual.
func (m *model) subtract(atoms []atom) {
	for _, block := range m.blocks(atoms) {
		m.patch.open(m.residual, block)
		m.patch.fill(m.patch.box, block, 1)
		m.patch.add(m.patch.residual, -1, weightsOf(block))
		m.patch.store(m.residual)
	}
}

// polish improves all atoms by up to so many steps. It stops once the errors are within their limits.
func (m *model) polish(ctx context.Context, steps int) {
	m.rebalance()
	for steps > 0 && m.excess() > 1 {
		blocks, before := m.blocks(m.atoms), m.residual.energy()
		each, done := steps, func(r field) bool { return max(m.errors(r)) <= 1 }
		if len(blocks) > 1 {
			each, done = 1, func(field) bool { return false }
		}
		for _, block := range blocks {
			if ctx.Err() != nil {
				return
			}
			m.patch.open(m.residual, block)
			m.patch.polish(ctx, each, done)
			m.patch.store(m.residual)
		}
		steps -= 4 * each
		if m.residual.energy() > 0.995*before {
			return
		}
	}
}

// grow adds up to count atoms by matching pursuit. It passes over those whose gain the ones before have taken.
func (m *model) grow(ctx context.Context, count int) error {
	candidates, err := m.dictionary.best(m.residual, 8*count)
	p := &m.patch
	for _, c := range candidates {
		if count == 0 || ctx.Err() != nil {
			break
		}
		a := []atom{m.dictionary.atom(c.index)}
		p.open(m.residual, a)
		p.fill(p.box, a, 1)
		p.weights = p.gram(p.weights)
		product := p.correlate(p.residual)[0]
		a[0].weight = product / *p.weights.at(0, 0)
		if a[0].weight*product > 0.6*c.gain {
			p.add(p.residual, -1, weightsOf(a))
			p.store(m.residual)
			m.atoms, count = append(m.atoms, a[0]), count-1
		}
	}
	return err
}

// prune removes the count atoms that are missed least.
func (m *model) prune(ctx context.Context, count int) {
	type removal struct {
		block int
		cost  float64
	}
	var removals []removal
	blocks, p := m.blocks(m.atoms), &m.patch
	for b, block := range blocks {
		if ctx.Err() != nil {
			return
		}
		p.open(m.residual, block)
		costs, _ := p.eliminate(count)
		highest := 0.0 // a removal comes only after those before it
		for _, cost := range costs {
			highest = max(highest, cost)
			removals = append(removals, removal{b, highest})
		}
	}
	slices.SortStableFunc(removals, func(a, b removal) int { return cmp.Compare(a.cost, b.cost) })
	shares := make([]int, len(blocks))
	for _, r := range removals[:min(count, len(removals))] {
		shares[r.block]++
	}
	for b, block := range blocks {
		if shares[b] == 0 || ctx.Err() != nil {
			continue
		}
		p.open(m.residual, block)
		_, weights := p.eliminate(shares[b])
		p.add(p.residual, 1, floats.SubTo(make([]float64, len(block)), weightsOf(block), weights))
		p.store(m.residual)
		for i, w := range weights {
			block[i].weight = w
		}
	}
	m.atoms = slices.DeleteFunc(m.atoms, func(a atom) bool { return a.weight == 0 && !a.isOffset() })
}

// snapshot is a state of a model, to return to.
type snapshot struct {
	atoms    []atom
	residual field
	emphasis float64
}

func (m *model) save(s *snapshot) {
	*s = snapshot{slices.Clone(m.atoms), m.residual.copyInto(s.residual), m.emphasis}
}

func (m *model) restore(s *snapshot) {
	m.emphasise(s.emphasis)
	m.atoms, m.residual = slices.Clone(s.atoms), s.residual.copyInto(m.residual)
}
