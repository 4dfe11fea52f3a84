package amg

// network is a symmetric matrix in Laplacian form.
type network struct {
	links  sparse    // c_ij = −A_ij, for j ≠ i
	ground []float64 // Σ_j A_ij
}

func (a *network) nodes() int { return len(a.ground) }

func (a *network) diagonal(i int32) float64 { return a.ground[i] + rowSum(a.links.row(i)) }

// gridLinks lists the links of a tensor grid that are not 0.
func gridLinks(shape []int, links [][]float64, nodes int) sparse {
	starts, entries := make([]int32, nodes+1), make([]entry, 0, checkedSize(2*len(shape)*nodes))
	position := make([]int, len(shape))
	for i := range nodes {
		stride := 1
		for k, n := range shape {
			if position[k] > 0 && links[k][i-stride] != 0 {
				entries = append(entries, entry{int32(i - stride), shorten(links[k][i-stride])})
			}
			if position[k] < n-1 && links[k][i] != 0 {
				entries = append(entries, entry{int32(i + stride), shorten(links[k][i])})
			}
			stride *= n
		}
		starts[i+1] = int32(len(entries))
		advance(position, shape)
	}
	return sparse{starts, entries}
}

func advance(position, shape []int) {
	for k, n := range shape {
		position[k]++
		if position[k] < n {
			return
		}
		position[k] = 0
	}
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
