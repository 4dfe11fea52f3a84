package cuda

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pde/pde/core"
)

// plan is a sum of tensor terms as a list of products along one axis.
type plan struct {
	products []product
	lengths  [places]int // that they need of the workspace
}

// product multiplies an array of shape [stride, cols, lines/stride] by a band, and then by factor·weights.
type product struct {
	rows, cols, stride, lines int
	firstBlock                int // in stock.blocks
	weights                   int // in stock.weights, or noWeights
	factor                    float64
	from, to                  place
	add                       bool
}

const noWeights = -1

// stock is what a plan's products read. What they share is in it once.
type stock struct {
	blocks  []bandBlock
	values  []float64
	weights [][]float64

	firstBlocks map[*core.Band]int
	offsets     map[sliceID]int // in values
}

type sliceID struct {
	first  *float64
	length int
}

func idOf(values []float64) sliceID {
	if len(values) == 0 {
		return sliceID{}
	}
	return sliceID{&values[0], len(values)}
}

func newPlan(terms []core.TensorTerm) (*plan, *stock, error) {
	if len(terms) == 0 {
		return nil, nil, errors.New("an operator needs a term")
	}
	p, s := &plan{}, &stock{firstBlocks: map[*core.Band]int{}, offsets: map[sliceID]int{}}
	for i, term := range terms {
		if err := checkTerm(term); err != nil {
			return nil, nil, fmt.Errorf("term %d of an operator: %w", i, err)
		}
		in, out := term.Size()
		if i > 0 && (in != p.lengths[input] || out != p.lengths[output]) {
			return nil, nil, fmt.Errorf("term %d of an operator maps %d values to %d, unlike the first", i, in, out)
		}
		p.lengths[input], p.lengths[output] = in, out
		p.addTerm(s, term, i > 0)
	}
	return p, s, nil
}

// checkTerm refuses whatever would take a kernel outside its arrays.
func checkTerm(term core.TensorTerm) error {
	if len(term.Inner) == 0 || (term.Outer != nil && len(term.Outer) != len(term.Inner)) {
		return fmt.Errorf("it has %d inner matrices and %d outer", len(term.Inner), len(term.Outer))
	}
	for _, band := range slices.Concat(term.Inner, term.Outer) {
		outside := func(b core.BandBlock) bool { return b.Width() > 0 && (b.First < 0 || b.First+b.Width() > band.Cols) }
		if band == nil || band.Rows < 0 || band.Cols < 0 || len(band.Blocks) != ceilDiv(band.Rows, core.BandRows) ||
			slices.ContainsFunc(band.Blocks, outside) {
			return errors.New("a matrix is missing, or its blocks do not fit its size")
		}
	}
	middle := 1
	for k, inner := range term.Inner {
		middle *= inner.Rows
		if term.Outer != nil && term.Outer[k].Cols != inner.Rows {
			return fmt.Errorf("along axis %d, %d outer columns do not fit %d inner rows", k, term.Outer[k].Cols, inner.Rows)
		}
	}
	if term.Weights != nil && len(term.Weights) != middle {
		return fmt.Errorf("%d weights do not fit %d values", len(term.Weights), middle)
	}
	return nil
}

// addTerm takes the inner matrices from the fastest axis to the slowest, and the outer ones back.
func (p *plan) addTerm(s *stock, term core.TensorTerm, add bool) {
	var shape []int
	for _, band := range term.Inner {
		shape = append(shape, band.Cols)
	}
	from, left := input, len(term.Inner)+len(term.Outer)
	along := func(axis int, band *core.Band, weights []float64) {
		left--
		next := product{
			rows: band.Rows, cols: band.Cols, stride: volume(shape[:axis]), lines: volume(shape[:axis]) * volume(shape[axis+1:]),
			firstBlock: s.addBand(band), weights: s.addWeights(weights), factor: term.Factor,
			from: from, to: scratch + place(left%2),
		}
		if left == 0 {
			next.to, next.add = output, add
		}
		p.lengths[next.to] = max(p.lengths[next.to], next.rows*next.lines)
		p.products, shape[axis], from = append(p.products, next), band.Rows, next.to
	}
	last := len(term.Inner) - 1
	for k, band := range term.Inner[:last] {
		along(k, band, nil)
	}
	along(last, term.Inner[last], term.Weights)
	for k, band := range slices.Backward(term.Outer) {
		along(k, band, nil)
	}
}

func volume(shape []int) int {
	n := 1
	for _, length := range shape {
		n *= length
	}
	return n
}

// addBand returns the index of a band's first block.
func (s *stock) addBand(band *core.Band) int {
	if first, ok := s.firstBlocks[band]; ok {
		return first
	}
	s.firstBlocks[band] = len(s.blocks)
	for _, block := range band.Blocks {
		id := idOf(block.Values)
		if _, ok := s.offsets[id]; !ok {
			s.offsets[id], s.values = len(s.values), append(s.values, block.Values...)
		}
		s.blocks = append(s.blocks, bandBlock{int64(block.First), int64(block.Width()), int64(s.offsets[id])})
	}
	return s.firstBlocks[band]
}

func (s *stock) addWeights(weights []float64) int {
	if weights == nil {
		return noWeights
	}
	if i := slices.IndexFunc(s.weights, func(held []float64) bool { return idOf(held) == idOf(weights) }); i >= 0 {
		return i
	}
	s.weights = append(s.weights, weights)
	return len(s.weights) - 1
}
