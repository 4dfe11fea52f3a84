package effective

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/support/parallel"
	"github.com/pde/pde/internal/support/ranks"
	"github.com/pde/pde/internal/voxel"
)

// sliver is the share of a cell below which a block's edge is taken to be the cell's own, moved by rounding.
const sliver = 1e-7

// Blocks has the fields of pde.Blocks, where they are described.
type Blocks struct {
	Box                 core.Box
	Shape               []int
	Value, Lower, Upper [][]float64
}

// Upscale finds the conductivities of each block along each axis, as if the block stood alone. The shortfall is empty if all
// met the request. If the time ran out before each had its turn, there are no blocks.
func Upscale(ctx context.Context, s *Specimen, plan Plan) (blocks *Blocks, shortfall string, err error) {
	dim, group := s.Box.Dim(), plan.Group
	u := &upscaling{plan: plan, request: s.withDefaults(plan.request(dim)), blocks: newBlocks(s.Box, plan.Blocks[:dim], !plan.CellCentred)}
	u.request.Axes, u.request.Sections, u.request.Observe = allAxes(dim), false, nil
	total, cuts := len(u.blocks.Value[0]), s.cuts(plan.Blocks[:dim])
	// Each rank takes a run of the blocks.
	first, end := total*group.Rank()/group.Size(), total*(group.Rank()+1)/group.Size()
	u.own = end - first
	u.request.Memory /= int64(max(1, min(u.own, parallel.Threads())))
	if s.shared == nil {
		err = u.solve(ctx, s, cuts, first, end)
	} else {
		err = u.solveByLayers(ctx, s, cuts, first, end)
	}
	if err := group.Agree(err); err != nil {
		return nil, "", err
	}
	if done := ranks.Sum(group, u.done); done < total {
		return nil, fmt.Sprintf("the time ran out after %d of %d blocks, so none is kept: raise --max-time", done, total), nil
	}
	for _, values := range slices.Concat(u.blocks.Value, u.blocks.Lower, u.blocks.Upper) {
		copy(values, slices.Concat(ranks.Gather(group, values[first:end])...))
	}
	for _, theirs := range ranks.Gather(group, []byte(u.shortfall)) {
		shortfall = cmp.Or(shortfall, string(theirs))
	}
	if short := ranks.Sum(group, u.short); short > 0 {
		shortfall = fmt.Sprintf("%d of %d blocks fell short; in one, %s", short, total, shortfall)
	}
	return u.blocks, shortfall, nil
}

// upscaling is one rank's work on its own blocks.
type upscaling struct {
	plan    Plan
	request enclosure.Request
	own     int

	mutex       sync.Mutex
	blocks      *Blocks
	done, short int
	shortfall   string
}

// solve takes the blocks from first up to end.
func (u *upscaling) solve(ctx context.Context, s *Specimen, cuts [][]span, first, end int) error {
	return parallel.Try(end-first, 1, func(i, _ int) error {
		if ctx.Err() != nil || expired(u.request) {
			return ctx.Err()
		}
		result, err := s.block(cuts, first+i).enclose(ctx, u.request)
		if errors.Is(err, core.ErrEmptyDomain) { // the block lies in a void
			result = &enclosure.Result{Tensor: &enclosure.Tensor{}}
		} else if err != nil {
			return err
		}
		u.mutex.Lock()
		defer u.mutex.Unlock()
		if u.blocks.keep(first+i, result) {
			u.done++
		}
		if result.Shortfall != "" {
			u.short, u.shortfall = u.short+1, result.Shortfall
		}
		u.plan.Observe(fmt.Sprintf("block %d of %d", u.done, u.own), float64(u.done)/float64(u.own))
		return nil
	})
}

// solveByLayers reads the planes of one layer of blocks at a time.
func (u *upscaling) solveByLayers(ctx context.Context, s *Specimen, cuts [][]span, first, end int) error {
	inLayer := len(cuts[0]) * len(cuts[1])
	for ; first < end && !expired(u.request); first += inLayer - first%inLayer {
		layer, within, err := s.layer(ctx, cuts, first/inLayer)
		if err == nil {
			err = u.solve(ctx, layer, within, first, min(end, first+inLayer-first%inLayer))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func newBlocks(box core.Box, shape []int, enclosed bool) *Blocks {
	b, n := &Blocks{Box: box, Shape: slices.Clone(shape)}, int(number.Count(shape))
	b.Value = core.NewPoints(len(shape), n)
	if enclosed {
		b.Lower, b.Upper = core.NewPoints(len(shape), n), core.NewPoints(len(shape), n)
	}
	return b
}

// keep stores the result of a block, and reports whether it has a value for each axis.
func (b *Blocks) keep(i int, result *enclosure.Result) (whole bool) {
	for k := range b.Value {
		if result.Tensor != nil {
			entry := result.Tensor[k][k]
			b.Value[k][i], b.Lower[k][i], b.Upper[k][i] = entry.Value, entry.Lower, entry.Upper
		} else {
			b.Value[k][i] = result.CellCentred[k][k]
		}
		if math.IsNaN(b.Value[k][i]) {
			return false
		}
	}
	return true
}

// span is what a block has of one axis: an interval, and the cells from first on with their widths within it.
type span struct {
	lo, hi float64
	first  int
	widths []float64
}

// cuts returns the spans of equal blocks along each axis. A cell that straddles two blocks is split between them.
func (s *Specimen) cuts(shape []int) [][]span {
	cuts := make([][]span, len(shape))
	for k, n := range shape {
		lo, length := s.Box.Min[k], s.Box.Length(k)
		for i := range n {
			cuts[k] = append(cuts[k], span{lo: lo + length*float64(i)/float64(n), hi: lo + length*float64(i+1)/float64(n)})
		}
		cuts[k][n-1].hi = s.Box.Max[k]
		if s.Cells != nil {
			shareCells(cuts[k], s.Cells.Widths[k])
		}
	}
	return cuts
}

// shareCells gives each span its cells.
func shareCells(spans []span, widths []float64) {
	origin := spans[0].lo
	edges := edgesOf(widths, 0, spans[len(spans)-1].hi-origin)
	for b := range spans {
		s := &spans[b]
		lo, hi := s.lo-origin, s.hi-origin
		start, _ := slices.BinarySearch(edges, lo)
		for i := max(start-1, 0); i < len(widths) && edges[i] < hi; i++ {
			within := min(edges[i+1], hi) - max(edges[i], lo)
			if within < sliver*min(widths[i], hi-lo) {
				continue
			}
			if within > (1-sliver)*widths[i] {
				within = widths[i]
			}
			if s.widths == nil {
				s.first = i
			}
			s.widths = append(s.widths, within)
		}
	}
}

// block returns block i as a specimen of its own.
func (s *Specimen) block(cuts [][]span, i int) *Specimen {
	part, spans := &Specimen{}, make([]span, len(cuts))
	for k, axis := range cuts {
		spans[k], i = axis[i%len(axis)], i/len(axis)
		part.Box.Min, part.Box.Max = append(part.Box.Min, spans[k].lo), append(part.Box.Max, spans[k].hi)
	}
	if s.Cells == nil {
		part.Formula = &core.Problem{Domain: part.Box, Inside: s.Formula.Inside, Equation: s.Formula.Equation}
		return part
	}
	shape := s.Shape()
	part.Cells = &voxel.Medium{Phases: s.Cells.Phases}
	for _, span := range spans {
		part.Cells.Widths = append(part.Cells.Widths, span.widths)
	}
	if s.Cells.Labels != nil {
		part.Cells.Labels = appendWithin(nil, s.Cells.Labels, shape, spans)
	}
	for _, values := range s.Cells.Values {
		part.Cells.Values = append(part.Cells.Values, appendWithin(nil, values, shape, spans))
	}
	return part
}

// appendWithin appends the cells of an array that lie within some spans.
func appendWithin[T uint8 | float64](part, whole []T, shape []int, spans []span) []T {
	last := len(spans) - 1
	first, n := spans[last].first, len(spans[last].widths)
	if last == 0 {
		return append(part, whole[first:first+n]...)
	}
	layer := len(whole) / shape[last]
	for i := first; i < first+n; i++ {
		part = appendWithin(part, whole[i*layer:][:layer], shape, spans[:last])
	}
	return part
}
