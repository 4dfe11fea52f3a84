package amg

import "github.com/pde/pde/internal/support/parallel"

// coarseNetwork returns PᵀAP, given P and Pᵀ.
func coarseNetwork(a *network, interpolation, restriction *sparse, s *workspace) network {
	return network{coarseLinks(a, interpolation, restriction, s), coarseGround(a, interpolation, restriction, s)}
}

// coarseLinks finds the links below the diagonal, and mirrors them so that rounding cannot break the symmetry.
func coarseLinks(a *network, interpolation, restriction *sparse, s *workspace) sparse {
	diagonal := s.values
	parallel.For(a.nodes(), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			diagonal[i] = a.diagonal(int32(i))
		}
	})
	return s.draftRows(restriction.rows(), func(w *worker, i int32) {
		w.fine.reserve(a.nodes())
		w.coarse.reserve(restriction.rows())
		w.terms = w.terms[:0]
		for _, e := range restriction.row(i) {
			w.terms = append(w.terms, term{e.node, e.value.float()})
			w.fine.add(e.node, -e.value.float()*diagonal[e.node])
		}
		w.fine.addRows(&a.links, w.terms)
		w.terms = w.fine.drain(w.terms) // row i of −PᵀA
		w.coarse.addRows(interpolation, w.terms)
		w.terms = w.coarse.drain(w.terms)
		for _, t := range w.terms {
			if t.node < i && t.value != 0 {
				w.entries = append(w.entries, entry{t.node, shorten(t.value)})
			}
		}
	}).mirrored(s.spare)
}

// coarseGround returns PᵀA(P1). It takes differences of P1, which are exact, and 0 away from ground.
func coarseGround(a *network, interpolation, restriction *sparse, s *workspace) []float64 {
	constant, current := s.thresholds, s.values // the thresholds have served
	parallel.For(a.nodes(), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			constant[i] = shorten(rowSum(interpolation.row(int32(i))))
		}
	})
	parallel.For(a.nodes(), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			here := constant[i].float()
			sum := a.ground[i] * here
			for _, e := range a.links.row(int32(i)) {
				sum += e.value.float() * (here - constant[e.node].float())
			}
			current[i] = sum
		}
	})
	ground := make([]float64, restriction.rows())
	parallel.For(len(ground), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			ground[i] = dot(restriction.row(int32(i)), current)
		}
	})
	return ground
}
