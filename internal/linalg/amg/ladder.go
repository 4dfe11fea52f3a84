package amg

// ladder solves a chain of nodes exactly, as A = L D Lᵀ. Eliminating a node puts its ground in series with its link
// to the next node, which takes no subtraction.
type ladder struct {
	passed  []float64 // −L: the share of a node's current that goes on to the next node
	inverse []float64 // of D; 0 at the last node of a part without ground
}

// newLadder overwrites ground.
func newLadder(links, ground []float64) *ladder {
	l := &ladder{passed: make([]float64, len(ground)), inverse: ground}
	behind := 0.0 // the conductance to ground through the earlier nodes
	for i, own := range ground {
		link, grounded := 0.0, own+behind
		if i+1 < len(ground) {
			link = links[i]
		}
		l.inverse[i] = pseudoInverse(grounded + link)
		if link > 0 {
			l.passed[i] = link / (grounded + link)
		}
		behind = grounded * l.passed[i]
	}
	return l
}

func (l *ladder) cycle(r, z []float64) {
	current := 0.0
	for i, passed := range l.passed {
		current += r[i]
		z[i] = current * l.inverse[i]
		current *= passed
	}
	next := 0.0
	for i := len(l.passed) - 1; i >= 0; i-- {
		next = z[i] + l.passed[i]*next
		z[i] = next
	}
}

func (l *ladder) bytes() int { return 8 * (len(l.passed) + len(l.inverse)) }

func pseudoInverse(diagonal float64) float64 {
	if diagonal <= 0 {
		return 0
	}
	return 1 / diagonal
}
