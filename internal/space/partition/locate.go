package partition

import (
	"math"
	"sort"
)

// reach is the distance from the domain, on the unit box, within which a point still counts as inside.
const reach = 1e-9

// Locate returns the piece along each axis and the fragment that hold a point, or the fragment −1 outside the domain. A point
// within rounding of the boundary is inside.
func (p *Partition) Locate(x [maxDim]float64) (place [maxDim]int, fragment int) {
	for k, edges := range p.Edges {
		place[k] = pieceAt(edges, x[k])
		if !(-reach <= x[k] && x[k] <= 1+reach) {
			return place, -1
		}
	}
	fragment, distance := p.nearestIn(place, x)
	if distance == 0 {
		return place, fragment
	}
	return p.nearestAround(place, x)
}

func pieceAt(edges []float64, x float64) int {
	return sort.Search(len(edges)-2, func(i int) bool { return edges[i+1] > x })
}

// nearestAround returns the nearest fragment within reach, of the piece at a place or of its neighbours.
func (p *Partition) nearestAround(home [maxDim]int, x [maxDim]float64) (place [maxDim]int, fragment int) {
	var first, last [maxDim]int
	for k, edges := range p.Edges {
		first[k], last[k] = max(home[k]-1, pieceAt(edges, x[k]-reach)), min(home[k]+1, pieceAt(edges, x[k]+reach))
	}
	place, fragment = home, -1
	least := reach
	for l := first[2]; l <= last[2]; l++ {
		for j := first[1]; j <= last[1]; j++ {
			for i := first[0]; i <= last[0]; i++ {
				found, distance := p.nearestIn([maxDim]int{i, j, l}, x)
				if distance <= least {
					place, fragment, least = [maxDim]int{i, j, l}, found, distance
				}
			}
		}
	}
	return place, fragment
}

// nearestIn returns the fragment of a piece that is nearest to a point, and about how far it is. That is infinite if there is none.
func (p *Partition) nearestIn(place [maxDim]int, x [maxDim]float64) (fragment int, distance float64) {
	var local, widths [maxDim]float64
	piece, stride := 0, 1
	for k, edges := range p.Edges {
		lo, hi := edges[place[k]], edges[place[k]+1]
		widths[k], distance = hi-lo, max(distance, lo-x[k], x[k]-hi)
		local[k] = min(max((x[k]-lo)/widths[k], 0), 1)
		piece, stride = piece+place[k]*stride, stride*(len(edges)-1)
	}
	if p.First[piece] == p.First[piece+1] {
		return -1, math.Inf(1)
	}
	cut := p.Cuts[piece]
	if cut == nil {
		return int(p.First[piece]), distance
	}
	fragment, within := cut.nearest(local, widths[:len(p.Edges)])
	return int(p.First[piece]) + fragment, max(distance, within)
}

// nearest returns the fragment whose pattern of signs is met nearest to a point of the piece, and about how far away.
func (c *Cut) nearest(local [maxDim]float64, widths []float64) (fragment int, distance float64) {
	var values [MostLevels]float64
	signs := uint32(0)
	for l, level := range c.Levels {
		values[l] = level.at(local, len(widths))
		if values[l] > 0 {
			signs |= 1 << l
		}
	}
	for i, listed := range c.Signs {
		if listed == signs {
			return int(c.Fragment[i]), 0
		}
	}
	for l, level := range c.Levels {
		values[l] = level.distance(local, values[l], widths)
	}
	distance = math.Inf(1)
	for i, listed := range c.Signs {
		farthest := 0.0
		for l := range c.Levels {
			if (listed^signs)>>l&1 == 1 {
				farthest = max(farthest, values[l])
			}
		}
		if farthest < distance {
			fragment, distance = int(c.Fragment[i]), farthest
		}
	}
	return fragment, distance
}
