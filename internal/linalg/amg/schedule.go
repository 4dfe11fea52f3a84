package amg

import (
	"slices"

	"github.com/pde/pde/internal/support/parallel"
)

// chunk is the number of nodes that are worth a thread.
const chunk = 1 << 13

// schedule orders a Gauss–Seidel sweep. It takes blocks of consecutive nodes, and in each the coarse nodes before
// the fine ones. The blocks of one stage neither touch nor share a neighbour, so threads can take them in any order
// and still make one true sweep.
type schedule struct {
	order  []int32
	stages [][]span
}

// span is a block's part of the order.
type span struct{ lo, hi int }

func newSchedule(links *sparse, coarseIndex []int32) schedule {
	s := schedule{order: make([]int32, 0, links.rows())}
	for _, blocks := range independentBlocks(linkedBlocks(links)) {
		var stage []span
		for _, block := range blocks {
			first := len(s.order)
			s.appendNodes(block, coarseIndex, false)
			s.appendNodes(block, coarseIndex, true)
			stage = append(stage, span{first, len(s.order)})
		}
		s.stages = append(s.stages, stage)
	}
	return s
}

// appendNodes appends the fine nodes of a block, or the coarse ones.
func (s *schedule) appendNodes(block int, coarseIndex []int32, wantFine bool) {
	for i := block * chunk; i < min((block+1)*chunk, len(coarseIndex)); i++ {
		if (coarseIndex[i] == fine) == wantFine {
			s.order = append(s.order, int32(i))
		}
	}
}

// linkedBlocks lists for each block those that it touches, itself among them.
func linkedBlocks(links *sparse) [][]int {
	linked := make([][]int, (links.rows()+chunk-1)/chunk)
	parallel.For(links.rows(), chunk, func(lo, hi int) {
		block, touches := lo/chunk, make([]bool, len(linked))
		touches[block] = true
		for _, e := range links.entries[links.starts[lo]:links.starts[hi]] {
			touches[e.node/chunk] = true
		}
		for other, touched := range touches {
			if touched {
				linked[block] = append(linked[block], other)
			}
		}
	})
	return linked
}

// independentBlocks puts each block in the first stage that does not yet touch any block that it does.
func independentBlocks(linked [][]int) (stages [][]int) {
	var touched [][]bool // by stage and block
	for block, others := range linked {
		stage := slices.IndexFunc(touched, func(taken []bool) bool {
			return !slices.ContainsFunc(others, func(other int) bool { return taken[other] })
		})
		if stage < 0 {
			stage = len(stages)
			stages, touched = append(stages, nil), append(touched, make([]bool, len(linked)))
		}
		stages[stage] = append(stages[stage], block)
		for _, other := range others {
			touched[stage][other] = true
		}
	}
	return stages
}
