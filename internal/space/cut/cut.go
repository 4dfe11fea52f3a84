// Package cut lets the curves and surfaces of a problem cut through the pieces of a grid, and integrates over the fragments.
//
// Intervals find the pieces in which a formula makes a choice (search.go). Following the choices gives smooth levels, and the
// material for each pattern of their signs (materials.go). The levels are interpolated (fit.go), and all geometry is done on
// those polynomials: height functions divide a piece into cells (plan.go), from which come its fragments (fragments.go), their
// contacts (sides.go) and the rules (rules.go).
package cut

import (
	"context"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/survey/formula"
)

// Fields are those whose jumps make the geometry. The planes normal to an axis on which they jump must be edges of every grid.
type Fields struct {
	Domain core.Box
	Inside core.Field   // nil for the whole box
	Volume []core.Field // a, c and f: each side of a curved jump or kink gets fragments of its own
	// Boundary holds the places of parts, and the boundary data. Their jumps only divide the rules on the boundary.
	Boundary []core.Field
	Survey   *core.Survey
}

// Geometry is the level sets of some fields that are not planes normal to an axis.
type Geometry struct {
	Fields
	formulas []*formula.Formula // Inside, and then the fields of the volume that may break off the planes
	boundary []*formula.Formula // those of the boundary that may
	stepping []*formula.Formula // any that may jump on the planes
}

// New finds the level sets.
func New(ctx context.Context, f Fields) (*Geometry, error) {
	g := &Geometry{Fields: f, formulas: []*formula.Formula{core.FormulaOf(core.Constant(1))}}
	if f.Inside != nil {
		g.formulas[0] = core.FormulaOf(f.Inside)
	}
	volume, boundary := formulasOf(f.Volume), formulasOf(f.Boundary)
	g.stepping = slices.DeleteFunc(slices.Concat(g.formulas, volume, boundary), func(f *formula.Formula) bool { return !f.StepsOnPlanes() })
	straight := func(f *formula.Formula) bool { return !f.Bends() }
	g.formulas, g.boundary = append(g.formulas, slices.DeleteFunc(volume, straight)...), slices.DeleteFunc(boundary, straight)
	return g, ctx.Err()
}

// formulasOf returns the distinct formulas of the fields that are not nil.
func formulasOf(fields []core.Field) (list []*formula.Formula) {
	for _, field := range fields {
		if field == nil {
			continue
		}
		f := core.FormulaOf(field)
		if !slices.ContainsFunc(list, f.Equal) {
			list = append(list, f)
		}
	}
	return list
}

// Curved reports whether any level set may cut a piece.
func (g *Geometry) Curved() bool { return slices.ContainsFunc(g.formulas, (*formula.Formula).Bends) }
