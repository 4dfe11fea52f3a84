package amg

import "github.com/pde/pde/internal/support/parallel"

// network is a symmetric matrix in Laplacian form.
type network struct {
	links  sparse    // c_ij = −A_ij, for j ≠ i
	ground []float64 // Σ_j A_ij
}

func (a *network) nodes() int { return len(a.ground) }

func (a *network) diagonal(i int32) float64 { return a.ground[i] + rowSum(a.links.row(i)) }

// gridLinks lists the links of a tensor grid that are not 0.
func gridLinks(shape []int, links [][]float64, nodes int) sparse {
	starts := make([]int32, nodes+1)
	eachGridRow(shape, links, nodes, func(i int32, row []entry) { starts[i+1] = int32(len(row)) })
	m := newSparse(starts)
	eachGridRow(shape, links, nodes, func(i int32, row []entry) { copy(m.row(i), row) })
	return m
}

func eachGridRow(shape []int, links [][]float64, nodes int, visit func(i int32, row []entry)) {
	parallel.For(nodes, chunk, func(lo, hi int) {
		var row []entry
		for i := int32(lo); i < int32(hi); i++ {
			row = row[:0]
			stride, rest := int32(1), i
			for k, length := range shape {
				n := int32(length)
				position := rest % n
				if position > 0 && links[k][i-stride] != 0 {
					row = append(row, entry{i - stride, shorten(links[k][i-stride])})
				}
				if position < n-1 && links[k][i] != 0 {
					row = append(row, entry{i + stride, shorten(links[k][i])})
				}
				stride, rest = stride*n, rest/n
			}
			visit(i, row)
		}
	})
}

// listedLinks copies the links of compressed rows that are not 0.
func listedLinks(starts, neighbours []int32, conductances []float64) sparse {
	m := sparse{make([]int32, len(starts)), make([]entry, 0, len(neighbours))}
	for i := range m.rows() {
		for k := starts[i]; k < starts[i+1]; k++ {
			if conductances[k] != 0 {
				m.entries = append(m.entries, entry{neighbours[k], shorten(conductances[k])})
			}
		}
		m.starts[i+1] = int32(len(m.entries))
	}
	return m
}
