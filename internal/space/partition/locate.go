package partition

import "sort"

// Locate returns the piece along each axis and the fragment that hold a point, or the fragment −1 outside the domain. A point
// within rounding of the boundary is inside.
func (p *Partition) Locate(x [maxDim]float64) (place [maxDim]int, fragment int) {
	piece, stride := 0, 1
	for k, edges := range p.Edges {
		place[k] = sort.Search(len(edges)-2, func(i int) bool { return edges[i+1] > x[k] })
		piece, stride = piece+place[k]*stride, stride*(len(edges)-1)
	}
	if p.First[piece] == p.First[piece+1] {
		return place, -1
	}
	return place, int(p.First[piece])
}
