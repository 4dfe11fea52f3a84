package amg

import "math"

// Weights are multiples of 1/weightSteps, which a short holds exactly. So their sum is exact, and is 1 where there
// is no ground.
const weightSteps = 1 << 20

// interpolator finds a fine node's value from its own equation, given coarse nodes, its sources. A weak neighbour
// is taken to equal the node, and a strong fine one to be a mean of the sources and the node. This is the
// "extended+i" interpolation of De Sterck, Falgout, Nolting and Yang (2008), extended only where it has to be.
type interpolator struct {
	*network
	*splitting
	tuning
}

// appendRow appends row i of P, which takes coarse values to all nodes.
func (p *interpolator) appendRow(w *worker, i int32) {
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
	ground, followed := max(0, p.ground[i]), p.weakestFollowed(i)
	for _, e := range p.links.row(i) {
		switch {
		case e.value <= 0:
		case sources.holds[e.node]:
			sources.sums[e.node] += e.value.float()
		case p.thresholds[e.node] == anchored:
			ground += e.value.float()
		case e.value >= followed:
			p.distribute(w, e)
		}
	}
	w.terms = sources.drain(w.terms)
	linked := termSum(w.terms)
	p.appendWeights(w, truncate(w.terms, p.leastWeight), linked/(linked+ground))
}

func (p *interpolator) weakestFollowed(i int32) short {
	return shorten(p.followedShare * p.thresholds[i].float())
}

// addSources adds the coarse neighbours that node i follows.
func (p *interpolator) addSources(sources *accumulator, i int32) {
	followed := p.weakestFollowed(i)
	for _, e := range p.links.row(i) {
		if e.value >= followed && p.coarseIndex[e.node] != fine {
			sources.add(e.node, 0)
		}
	}
}

// distribute shares the link to a fine neighbour among the sources, as that neighbour's own links do.
// If it depends on none of them, its own sources join them.
func (p *interpolator) distribute(w *worker, link entry) {
	sources := &w.fine
	shared, strongest := p.linksToSources(w, link.node)
	if strongest < p.thresholds[link.node] {
		p.addSources(sources, link.node)
		shared, _ = p.linksToSources(w, link.node)
	}
	scale := link.value.float() / (rowSum(shared) + link.value.float()) // the link back is the "+i"
	for _, e := range shared {
		sources.sums[e.node] += scale * e.value.float()
	}
}

// linksToSources returns the positive links from node k to the sources, and the strongest of them.
func (p *interpolator) linksToSources(w *worker, k int32) (shared []entry, strongest short) {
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
func truncate(terms []term, leastWeight float64) []term {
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
func (p *interpolator) appendWeights(w *worker, terms []term, total float64) {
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
