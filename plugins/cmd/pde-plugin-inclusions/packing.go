package main

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// point is a position from the domain's lowest corner. Axes that the domain lacks hold 0.
type point [core.MaxDim]float64

// packing is a set of centres in a periodic box, sorted into cells so that a search meets only those nearby.
type packing struct {
	centres []point
	period  point
	cells   [core.MaxDim]int
	density point   // cells in a unit of length; 0 along axes that the domain lacks
	last    []int32 // for each cell, the number of its last centre, from 1; 0 if it has none
	before  []int32 // for each centre, the number of the one before it in its cell
}

// newPacking has room for about count centres, and for searches that reach no farther than spacing.
func newPacking(domain core.Box, spacing float64, count int) *packing {
	p := &packing{cells: [...]int{1, 1, 1}}
	for k := range domain.Dim() {
		p.period[k] = domain.Length(k)
		p.cells[k] = int(min(p.period[k]/spacing, 1<<20))
	}
	for float64(p.cells[0])*float64(p.cells[1])*float64(p.cells[2]) > float64(8*count+1) {
		p.cells[slices.Index(p.cells[:], slices.Max(p.cells[:]))] /= 2
	}
	for k := range domain.Dim() {
		p.density[k] = float64(p.cells[k]) / p.period[k]
	}
	p.last = make([]int32, p.cells[0]*p.cells[1]*p.cells[2])
	return p
}

func (p *packing) add(centre point) {
	var index [core.MaxDim]int
	for k := range index {
		index[k] = min(int(centre[k]*p.density[k]), p.cells[k]-1)
	}
	cell := index[0] + p.cells[0]*(index[1]+p.cells[1]*index[2])
	p.centres, p.before = append(p.centres, centre), append(p.before, p.last[cell])
	p.last[cell] = int32(len(p.centres))
}

// anyWithin reports whether a centre, or a periodic image of one, is nearer than a distance to a point of the box.
func (p *packing) anyWithin(x point, distance float64) bool {
	var lo, hi [core.MaxDim]int
	for k := range lo {
		lo[k], hi[k] = int(math.Floor((x[k]-distance)*p.density[k])), int((x[k]+distance)*p.density[k])
	}
	for l := lo[2]; l <= hi[2]; l++ {
		for j := lo[1]; j <= hi[1]; j++ {
			row := p.cells[0] * (p.wrap(1, j) + p.cells[1]*p.wrap(2, l))
			for i := lo[0]; i <= hi[0]; i++ {
				for n := p.last[row+p.wrap(0, i)]; n > 0; n = p.before[n-1] {
					if p.squaredDistance(&x, &p.centres[n-1]) < distance*distance {
						return true
					}
				}
			}
		}
	}
	return false
}

// wrap brings a cell's index along an axis back into the box.
func (p *packing) wrap(axis, index int) int {
	n := p.cells[axis]
	if index >= 0 && index < n {
		return index
	}
	return (index%n + n) % n
}

func (p *packing) squaredDistance(a, b *point) (sum float64) {
	for k := range a {
		d := math.Abs(a[k] - b[k])
		d = min(d, p.period[k]-d)
		sum += d * d
	}
	return sum
}
