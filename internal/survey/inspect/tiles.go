package inspect

import (
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
)

// tilesAnAxis is indexed by the number of axes. A region is enclosed to within one tile.
var tilesAnAxis = [...]int{1, 64, 16, 10}

// region is tiles that touch.
type region []formula.Box

// marker says which of some tiles may hold what is sought.
type marker func(tiles []formula.Box) []bool

// regions covers the field's box with tiles along some axes, and returns the connected regions of those that are marked.
// One that is clearly smaller than the box is tiled afresh, so each ends closely enclosed, whatever its size.
func (in *inspector) regions(axes []int, mark marker) (found []region) {
	const smaller = 0.75
	for queue := []region{{in.box}}; len(queue) > 0 && !in.stopped(); queue = queue[1:] {
		outer := hull(queue[0]...)
		for _, r := range markedRegions(queue[0], in.divisible(outer, axes), mark) {
			inner := hull(r...)
			if slices.ContainsFunc(axes, func(k int) bool { return inner[k].Width() <= smaller*outer[k].Width() }) {
				queue = append(queue, r)
			} else {
				found = append(found, r)
			}
		}
	}
	return found
}

// divisible returns those of some axes along which a box is still far wider than rounding.
func (in *inspector) divisible(box formula.Box, axes []int) []int {
	return slices.DeleteFunc(slices.Clone(axes), func(k int) bool { return box[k].Width() <= 8*in.gap(k) })
}

// markedRegions tiles the hull of a region, and groups the marked tiles that lie in it.
func markedRegions(parent region, axes []int, mark marker) (found []region) {
	n := tilesAnAxis[len(axes)]
	var tiles []formula.Box
	var places []int
	for place, tile := range tile(hull(parent...), axes, n) {
		if slices.ContainsFunc(parent, func(box formula.Box) bool { return overlap(box, tile) }) {
			tiles, places = append(tiles, tile), append(places, place)
		}
	}
	marked := map[int]formula.Box{}
	for i, isMarked := range mark(tiles) {
		if isMarked {
			marked[places[i]] = tiles[i]
		}
	}
	for _, place := range places {
		if r := takeConnected(marked, place, len(axes), n); r != nil {
			found = append(found, r)
		}
	}
	return found
}

// tile cuts a box into n parts along each of some axes, the last running fastest.
func tile(box formula.Box, axes []int, n int) []formula.Box {
	tiles := []formula.Box{box}
	for _, k := range axes {
		finer := make([]formula.Box, 0, n*len(tiles))
		for _, t := range tiles {
			for i := range n {
				t[k] = interval.Interval{Lo: box[k].At(float64(i) / float64(n)), Hi: box[k].At(float64(i+1) / float64(n))}
				finer = append(finer, t)
			}
		}
		tiles = finer
	}
	return tiles
}

// takeConnected removes the tiles that are joined to one by their faces, and returns them.
func takeConnected(marked map[int]formula.Box, first, dim, n int) (r region) {
	for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
		place := queue[0]
		t, ok := marked[place]
		if !ok {
			continue
		}
		delete(marked, place)
		r = append(r, t)
		for k, stride := 0, 1; k < dim; k, stride = k+1, stride*n {
			if place/stride%n > 0 {
				queue = append(queue, place-stride)
			}
			if place/stride%n < n-1 {
				queue = append(queue, place+stride)
			}
		}
	}
	return r
}

// spread returns at most so many of a list, evenly spaced in it.
func spread[T formula.Box | interval.Interval | crossing](list []T, most int) (few []T) {
	count := min(most, len(list))
	for i := range count {
		few = append(few, list[(2*i+1)*len(list)/(2*count)])
	}
	return few
}
