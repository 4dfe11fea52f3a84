package amg

import "slices"

// accumulator adds up sparse rows. Between uses it is all 0.
type accumulator struct {
	sums  []float64
	holds []bool
	nodes []int32 // those that it holds, in the order of their arrival
}

func (a *accumulator) reserve(nodes int) {
	if len(a.sums) < nodes {
		a.sums, a.holds = make([]float64, nodes), make([]bool, nodes)
	}
}

func (a *accumulator) add(node int32, v float64) {
	if !a.holds[node] {
		a.holds[node], a.nodes = true, append(a.nodes, node)
	}
	a.sums[node] += v
}

// addRows adds Σ_k factors_k·(row k of m). It is setup's inner loop, and so has no branch on what is held.
func (a *accumulator) addRows(m *sparse, factors []term) {
	count, nodes := len(a.nodes), a.nodes[:cap(a.nodes)]
	sums, holds := a.sums, a.holds[:len(a.sums)]
	for _, factor := range factors {
		row := m.row(factor.node)
		if count+len(row) > len(nodes) {
			nodes = append(nodes, make([]int32, len(row))...)
		}
		for _, e := range row {
			sums[e.node] += factor.value * e.value.float()
			nodes[count] = e.node
			count += int(oneIf(!holds[e.node]))
			holds[e.node] = true
		}
	}
	a.nodes = nodes[:count]
}

// term is an entry in full precision.
type term struct {
	node  int32
	value float64
}

// drain empties the accumulator into terms, which it overwrites.
func (a *accumulator) drain(terms []term) []term {
	terms = slices.Grow(terms[:0], len(a.nodes))[:len(a.nodes)]
	sums, holds := a.sums, a.holds[:len(a.sums)]
	for k, node := range a.nodes {
		terms[k] = term{node, sums[node]}
		sums[node], holds[node] = 0, false
	}
	a.nodes = a.nodes[:0]
	return terms
}
