package amg

import (
	"slices"

	"github.com/pde/pde/internal/support/parallel"
)

// chunk is the number of nodes that are worth a thread.
const chunk = 1 << 13

// schedule orders a Gauss–Seidel sweep: coarse nodes before fine ones, and each kind in blocks of consecutive nodes.
// The blocks of one stage share no link, so threads can take them in any order and still make one true sweep.
type schedule struct {
	stages [][][]int32 // the nodes of each block of each stage
}

// newSchedule also returns each node's place in the sweep.
func newSchedule(links *sparse, coarseIndex []int32) (s schedule, places []int32) {
	blocks, colours := colourBlocks(links)
	order, places := make([]int32, 0, links.rows()), make([]int32, links.rows())
	for _, wantFine := range []bool{false, true} {
		for colour := range slices.Max(colours) + 1 {
			var stage [][]int32
			for b := range blocks {
				if colours[b] != colour {
					continue
				}
				first := len(order)
				for i := b * chunk; i < min((b+1)*chunk, len(places)); i++ {
					if (coarseIndex[i] == fine) == wantFine {
						places[i], order = int32(len(order)), append(order, int32(i))
					}
				}
				stage = append(stage, order[first:])
			}
			s.stages = append(s.stages, stage)
		}
	}
	return s, places
}

// colourBlocks gives each chunk of nodes the first colour that no earlier chunk linked to it has.
func colourBlocks(links *sparse) (blocks int, colours []int) {
	blocks = (links.rows() + chunk - 1) / chunk
	linked := make([]bool, blocks*blocks)
	parallel.For(links.rows(), chunk, func(lo, hi int) {
		row := linked[lo/chunk*blocks:]
		for _, e := range links.entries[links.starts[lo]:links.starts[hi]] {
			row[e.node/chunk] = true
		}
	})
	colours, taken := make([]int, blocks), make([]bool, blocks)
	for b := range colours {
		clear(taken)
		for earlier, colour := range colours[:b] {
			taken[colour] = taken[colour] || linked[b*blocks+earlier]
		}
		colours[b] = slices.Index(taken, false)
	}
	return blocks, colours
}
