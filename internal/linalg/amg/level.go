package amg

import "github.com/pde/pde/internal/support/parallel"

// level is a network, ready for the cycle.
type level struct {
	schedule
	links   sparse    // a row has the neighbours that a forward sweep visits earlier, and then the others
	later   []int32   // where in links.entries the others start
	inverse []float64 // of A's diagonal

	interpolation, restriction sparse
	coarse                     *level

	r, z, residual []float64 // of the cycle under way
}

// newLevels returns the finest level. It takes over the network's memory.
func newLevels(a network) *level {
	if a.nodes() == 0 {
		return new(level)
	}
	return newLevel(a, newWorkspace(a.nodes()))
}

func newLevel(a network, s *workspace) *level {
	p := split(&a, s)
	l := &level{links: a.links, residual: s.values[:a.nodes()]}
	if p.coarseNodes > 0 {
		l.interpolation = interpolation(&a, p, s)
		l.restriction = l.interpolation.transposed(p.coarseNodes)
		l.coarse = newLevel(coarseNetwork(&a, &l.interpolation, &l.restriction, s), s)
		l.coarse.r, l.coarse.z = make([]float64, p.coarseNodes), make([]float64, p.coarseNodes)
	}
	l.prepareSweeps(&a, p.coarseIndex)
	return l
}

// prepareSweeps overwrites the ground and coarseIndex.
func (l *level) prepareSweeps(a *network, coarseIndex []int32) {
	var places []int32
	l.schedule, places = newSchedule(&l.links, coarseIndex)
	l.inverse, l.later = a.ground, coarseIndex
	parallel.For(a.nodes(), chunk, func(lo, hi int) {
		for i := int32(lo); i < int32(hi); i++ {
			l.inverse[i] = pseudoInverse(a.diagonal(i))
			row, earlier := l.links.row(i), int32(0)
			for k, e := range row {
				row[k], row[earlier] = row[earlier], e
				earlier += oneIf(places[e.node] < places[i])
			}
			l.later[i] = l.links.starts[i] + earlier
		}
	})
}

func (l *level) bytes() int {
	if l == nil {
		return 0
	}
	const perNode = 4 + 4 + 8 // the schedule, later and inverse
	own := perNode*len(l.inverse) + l.links.bytes() + l.interpolation.bytes() + l.restriction.bytes()
	if len(l.residual) == cap(l.residual) { // the finest level's serves all
		own += 8 * len(l.residual)
	}
	return own + 8*(len(l.r)+len(l.z)) + l.coarse.bytes()
}
