package smooth

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/support/parallel"
	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/interval"
	"github.com/pde/pde/internal/voxel"
)

// The residual on cut pieces in 3D proves little beside an edge or a neck. But a medium conducts at least as well as voxels that
// each hold the least a within them, which intervals find. That bound gains only a digit for each thousandfold of voxels, and
// never fails.

// voxelCounts are those of each try.
var voxelCounts = []float64{48 * 48 * 48, 96 * 96 * 96, 192 * 192 * 192}

// floor is the part of a search that works on voxels.
type floor struct {
	domain   core.Box
	inside   *formula.Formula
	diagonal []*formula.Formula
	varying  formula.Axes
	tries    int
}

// newFloor returns nil unless the medium has a diagonal a whose ranges are known.
func newFloor(p *core.Problem, a core.Coefficient) *floor {
	f := &floor{domain: p.Domain, inside: core.FormulaOf(core.Constant(1))}
	if p.Inside != nil {
		f.inside = core.FormulaOf(p.Inside)
	}
	f.varying = f.inside.Depends()
	for _, entry := range a {
		f.diagonal = append(f.diagonal, core.FormulaOf(entry))
		f.varying |= core.FormulaOf(entry).Depends()
	}
	if len(a) > p.Domain.Dim() || f.inside.Opaque() || slices.ContainsFunc(f.diagonal, (*formula.Formula).Opaque) {
		return nil
	}
	return f
}

// side returns the voxels of the next try along each axis on which the medium depends.
func (f *floor) side() int {
	return int(math.Round(math.Pow(voxelCounts[f.tries], 1/float64(max(len(f.varying.List()), 2)))))
}

// mayHelp reports whether the next try fits in memory, and is likely to narrow a relative half-width. f may be nil.
func (f *floor) mayHelp(width float64, memory int64) bool {
	const bytesAVoxel, voxelsLost = 200, 2 // about so many layers of them are lost across the box
	return f != nil && f.tries < len(voxelCounts) && bytesAVoxel*voxelCounts[f.tries] < float64(memory) && width*float64(f.side()) > voxelsLost
}

// raiseFloor lifts the result's lower values to those of the next voxels.
func (s *search) raiseFloor(ctx context.Context) error {
	s.request.Observe(enclosure.Progress{Stage: fmt.Sprintf("%d voxels an axis", s.floor.side()), Done: -1})
	medium, err := s.floor.medium(ctx)
	if err != nil {
		return err
	}
	s.floor.tries++
	request := s.request
	request.Tolerance, request.Sections, request.CellCentred, request.Memory = 0, false, false, s.run.Memory
	request.Observe = func(enclosure.Progress) {}
	below, err := voxel.Effective(ctx, medium, request)
	if err != nil {
		return err
	}
	for _, k := range s.request.Axes {
		own := &s.result.Tensor[k][k]
		own.Lower = max(own.Lower, min(below.Tensor[k][k].Lower, own.Upper))
		own.Value = max(own.Value, own.Lower)
	}
	s.result.Iterations += below.Iterations
	return nil
}

// medium returns the voxels of the next try.
func (f *floor) medium(ctx context.Context) (*voxel.Medium, error) {
	m, shape := &voxel.Medium{}, [core.MaxDim]int{1, 1, 1}
	for k := range shape {
		if f.varying.Has(k) {
			shape[k] = f.side()
		}
		m.Widths = append(m.Widths, slices.Repeat([]float64{f.domain.Length(k) / float64(shape[k])}, shape[k]))
	}
	m.Values = core.NewPoints(len(f.diagonal), shape[0]*shape[1]*shape[2])
	span := func(axis, first, end int) interval.Interval {
		whole := interval.Interval{Lo: f.domain.Min[axis], Hi: f.domain.Max[axis]}
		return interval.Interval{Lo: whole.At(float64(first) / float64(shape[axis])), Hi: whole.At(float64(end) / float64(shape[axis]))}
	}
	const linesAChunk = 64
	return m, parallel.Try(shape[1]*shape[2], linesAChunk, func(lo, hi int) error {
		least := f.newLeast()
		var fill func(line, first, end int)
		fill = func(line, first, end int) {
			y, z := line%shape[1], line/shape[1]
			a, uniform := least(formula.Box{span(0, first, end), span(1, y, y+1), span(2, z, z+1)})
			if !uniform && end-first > 1 {
				fill(line, first, (first+end)/2)
				fill(line, (first+end)/2, end)
				return
			}
			for k, values := range m.Values {
				for x := first; x < end; x++ {
					values[line*shape[0]+x] = a[k]
				}
			}
		}
		for line := lo; line < hi; line++ {
			fill(line, 0, shape[0])
		}
		return ctx.Err()
	})
}

// newLeast returns a function, for one goroutine, that gives the least a on a box, or 0 if that may hold a void.
func (f *floor) newLeast() func(formula.Box) (a [core.MaxDim]float64, uniform bool) {
	inside, diagonal := formula.NewEnclosure(f.inside), make([]*formula.Enclosure, len(f.diagonal))
	for k, entry := range f.diagonal {
		diagonal[k] = formula.NewEnclosure(entry)
	}
	return func(box formula.Box) (a [core.MaxDim]float64, uniform bool) {
		within := inside.On(box)
		conducts, uniform := within.Lo > 0, within.Lo == within.Hi
		for k := 0; k < len(diagonal) && conducts; k++ {
			values := diagonal[k].On(box)
			a[k], conducts, uniform = values.Lo, values.Lo >= voxel.LeastMagnitude, uniform && values.Lo == values.Hi
		}
		if !conducts {
			clear(a[:])
		}
		return a, uniform
	}
}
