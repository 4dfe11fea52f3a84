package amg

import "math"

var (
	// A fine node keeps at most mostWeights weights, and none below leastWeight times its largest.
	mostWeights = 4
	leastWeight = 0.2
	plusI       = 1.0
	extendBelow = 0.0
)

// Weights are multiples of 1/weightSteps, which a short holds exactly. So their sum is exact, and is 1 where there
// is no ground.
const weightSteps = 1 << 20

// interpolator finds a fine node's value from its own equation, given coarse nodes, its sources. A weak neighbour
// is taken to equal the node, and a strong fine one to be a mean of the sources and the node. This is the
// "extended+i" interpolation of De Sterck, Falgout, Nolting and Yang (2008), extended only where it has to be.
type interpolator struct {
	*network
	*splitting
}

// interpolation returns P, which takes coarse values to all nodes.
func interpolation(a *network, p *splitting, s *workspace) sparse {
	return s.draftRows(a.nodes(), interpolator{a, p}.appendRow).matrix()
}

func (p interpolator) appendRow(w *worker, i int32) {
	if p.coarseIndex[i] != fine {
		w.entries = append(w.entries, entry{p.coarseIndex[i], shorten(1)})
		return
	}
	if p.thresholds[i] == anchored {
		return
	}
	sources := &w.fine
	sources.reserve(p.nodes())
	p.addSources(sources, i)
	ground := max(0, p.ground[i])
	for _, e := range p.links.row(i) {
		switch {
		case e.value <= 0:
		case sources.holds[e.node]:
			sources.sums[e.node] += e.value.float()
		case p.thresholds[e.node] == anchored:
			ground += e.value.float()
		case e.value >= p.thresholds[i]:
			p.distribute(w, e)
		}
	}
	w.terms = sources.drain(w.terms)
	linked := termSum(w.terms)
	p.appendWeights(w, truncate(w.terms), linked/(linked+ground))
}

// addSources adds the coarse nodes on which node i depends.
func (p interpolator) addSources(sources *accumulator, i int32) {
	threshold := p.thresholds[i]
	for _, e := range p.links.row(i) {
		if e.value >= threshold && p.coarseIndex[e.node] != fine {
			sources.add(e.node, 0)
		}
	}
}

// distribute shares the link to a fine neighbour among the sources, as that neighbour's own links do.
func (p interpolator) distribute(w *worker, link entry) {
	sources := &w.fine
	shared, strongest := p.linksToSources(w, link.node)
	if strongest < p.thresholds[link.node] || float64(len(shared)) <= extendBelow {
		p.addSources(sources, link.node)
		shared, _ = p.linksToSources(w, link.node)
	}
	scale := link.value.float() / (rowSum(shared) + plusI*link.value.float())
	for _, e := range shared {
		sources.sums[e.node] += scale * e.value.float()
	}
}

// linksToSources returns the positive links from node k to the sources, and the strongest of them.
func (p interpolator) linksToSources(w *worker, k int32) (shared []entry, strongest short) {
	row, holds, count := p.links.row(k), w.fine.holds, int32(0)
	if len(w.shared) < len(row) {
		w.shared = make([]entry, 2*len(row))
	}
	shared = w.shared
	for _, e := range row {
		shared[count] = e
		count += oneIf(holds[e.node]) & oneIf(e.value > 0)
	}
	for _, e := range shared[:count] {
		strongest = max(strongest, e.value)
	}
	return shared[:count], strongest
}

// truncate returns the terms that are worth a weight, the largest first.
func truncate(terms []term) []term {
	for k := range terms {
		largest := k
		for j := k + 1; j < len(terms); j++ {
			if terms[j].value > terms[largest].value {
				largest = j
			}
		}
		terms[k], terms[largest] = terms[largest], terms[k]
		if k == mostWeights || terms[k].value < leastWeight*terms[0].value {
			return terms[:k]
		}
	}
	return terms
}

// appendWeights scales the terms so that they add up to total. The first takes up the others' rounding.
func (p interpolator) appendWeights(w *worker, terms []term, total float64) {
	scale, rest := total/termSum(terms), roundWeight(total)
	for _, t := range terms[1:] {
		weight := roundWeight(scale * t.value)
		w.entries = append(w.entries, entry{p.coarseIndex[t.node], shorten(weight)})
		rest -= weight
	}
	w.entries = append(w.entries, entry{p.coarseIndex[terms[0].node], shorten(rest)})
}

func roundWeight(weight float64) float64 { return math.RoundToEven(weight*weightSteps) / weightSteps }

func termSum(terms []term) float64 {
	sum := 0.0
	for _, t := range terms {
		sum += t.value
	}
	return sum
}
