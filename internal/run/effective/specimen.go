// Package effective takes a medium to its effective conductivity, in three steps that stand apart: a problem, an image or
// labels are read into a [Specimen]; [Enclose] and [Upscale] choose the methods and run them; and what they found is written.
package effective

import (
	"fmt"
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/voxel"
)

// Specimen is a medium that has been read. It has either cells or a formula.
type Specimen struct {
	Box     core.Box
	Cells   *voxel.Medium
	Formula *core.Problem // with only Domain, Inside and a
	Image   *Image        // what the cells were read from; nil for a problem

	shared *labeller // nil unless Cells has only a slab of the image
}

// Shape returns the cells along each axis, or nil for a formula.
func (s *Specimen) Shape() (shape []int) {
	if s.Cells != nil {
		for _, widths := range s.Cells.Widths {
			shape = append(shape, len(widths))
		}
	}
	return shape
}

// afford refuses cells of which a share conducts, if they do not fit the memory. The share is NaN while it is unknown.
func (p Plan) afford(shape []int, share float64) error {
	request, least, most := p.request(len(shape)), share, share
	if math.IsNaN(share) {
		least, most = 0, 1
	}
	bytes := voxel.EffectiveBytes(shape, least, request, p.Group.Size())
	if bytes <= float64(p.Memory) {
		return nil
	}
	need, remedy := "about "+number.Bytes(bytes), "take a part of it"
	if least < most {
		need = fmt.Sprintf("between %s and %s", number.Bytes(bytes), number.Bytes(voxel.EffectiveBytes(shape, most, request, p.Group.Size())))
	}
	need += " of memory"
	if p.Group != nil {
		need, remedy = need+fmt.Sprintf(" on each of %d ranks", p.Group.Size()), "use more machines"
	}
	request.CellCentred = true
	if quick := voxel.EffectiveBytes(shape, most, request, p.Group.Size()); quick <= float64(p.Memory) {
		remedy += ", or ask only for --cell-centred, which needs " + number.Bytes(quick)
	}
	return core.Invalid("", "%s cells would need %s, and %s is available: %s",
		number.Shape(shape), need, number.Bytes(float64(p.Memory)), remedy)
}
