package cut

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
	"github.com/pde/pde/internal/survey/formula"
)

const insideKey = "domain.inside"

// candidate is a piece that a level may cut, with Inside and the fields of the volume as they are within it.
type candidate struct {
	at     place
	fields []*formula.Formula
	sheets []*sheet
}

// candidates appends those among the pieces from first up to end. The formulas shrink with the block, so that many inclusions
// cost little more each than one.
func (g *grid) candidates(found []candidate, fields []*formula.Formula, first, end place) []candidate {
	box, within := g.box(first, end, -1), make([]*formula.Formula, len(fields))
	for i, f := range fields {
		within[i] = f.Within(box)
		if i == 0 && within[0].Depends() == 0 && within[0].At(vec{}) == 0 {
			return found
		}
	}
	if !slices.ContainsFunc(within, (*formula.Formula).Bends) {
		return found
	}
	if end == after(first) {
		return append(found, candidate{at: first, fields: within})
	}
	k := largest(vec{float64(end[0] - first[0]), float64(end[1] - first[1]), float64(end[2] - first[2])})
	lowerEnd, upperFirst := end, first
	lowerEnd[k], upperFirst[k] = (first[k]+end[k])/2, (first[k]+end[k])/2
	return g.candidates(g.candidates(found, within, first, lowerEnd), within, upperFirst, end)
}

// withSheets gives some candidates their sheets, and adds the other pieces that have any.
func (g *Geometry) withSheets(on *grid, candidates []candidate) []candidate {
	near := on.sheetsNear(g.sheets)
	for i, c := range candidates {
		candidates[i].sheets = near[on.index(c.at)]
		delete(near, on.index(c.at))
	}
	for _, piece := range slices.Sorted(maps.Keys(near)) {
		c := candidate{at: on.place(piece), sheets: near[piece]}
		for _, f := range g.formulas {
			c.fields = append(c.fields, f.Within(on.box(c.at, after(c.at), -1)))
		}
		candidates = append(candidates, c)
	}
	return candidates
}

// piecesAChunk is the work of one thread at a time.
const piecesAChunk = 16

// divisions returns that of every piece.
func (g *Geometry) divisions(ctx context.Context, on *grid) ([]*division, error) {
	all, err := g.byCentres(on)
	if err != nil || !g.Curved() {
		return all, err
	}
	candidates := g.withSheets(on, on.candidates(nil, g.formulas, place{}, on.shape))
	return all, parallel.Try(len(candidates), piecesAChunk, func(lo, hi int) error {
		for _, c := range candidates[lo:hi] {
			d, err := g.dividePiece(on, c)
			if err != nil {
				return err
			}
			all[on.index(c.at)] = d
		}
		return ctx.Err()
	})
}

// byCentres takes each piece for whole or void, as its centre is.
func (g *Geometry) byCentres(on *grid) ([]*division, error) {
	all := slices.Repeat([]*division{wholeDivision}, on.pieces())
	if g.Inside == nil {
		return all, nil
	}
	centres := make(core.Grid, on.dim)
	for k, edges := range on.user {
		for i := range on.shape[k] {
			centres[k] = append(centres[k], edges[i]+(edges[i+1]-edges[i])*offCentre[k])
		}
	}
	inside, err := core.SampleGrid(g.Inside, centres)
	if err != nil {
		return nil, err
	}
	for piece, value := range inside {
		if math.IsNaN(value) {
			return nil, core.Invalid(insideKey, "is neither true nor false at %s", core.FormatPoint(centres.Point(piece)))
		}
		if value == 0 {
			all[piece] = voidDivision
		}
	}
	return all, nil
}

// offCentre keeps the samples off the planes of symmetry, where a condition such as x != 0 fails on no volume.
var offCentre = vec{0.5031, 0.4957, 0.5019}

func (g *Geometry) dividePiece(on *grid, c candidate) (d *division, err error) {
	s := sorter{frame: on.frame(c.at), box: on.box(c.at, after(c.at), -1)}
	tree := s.decide(c.fields, 0, 0)
	used := tree.reads()
	var parting uint32 // a bit for each level that parts materials of which the formulas know nothing
	for _, sheet := range c.sheets {
		bit := s.addSampled(sheet.levelIn(on, c.at))
		used |= bit
		if !sheet.ofInside {
			parting |= bit
		}
	}
	levels, numbers, misfit := s.chosen(used)
	d = divide(levels, on.dim, func(p pattern) int {
		signs := uint32(0)
		for i, l := range numbers {
			signs |= p.signs >> i & 1 << l
		}
		material := tree.materialAt(signs)
		inside := material != void
		if inside && s.materials[material][0].Opaque() && err == nil {
			inside, err = g.holds(s.user(p.inner))
		}
		if !inside {
			return void
		}
		return material + len(s.materials)*int(signs&parting)
	})
	d.misfit, d.coarse = max(misfit, s.otherMisfit), s.crowded || s.coarse || misfit > 0
	if s.crowded {
		d.misfit = 1
	}
	return d, err
}

// holds samples Inside at one point.
func (g *Geometry) holds(x vec) (bool, error) {
	points, value := make(core.Points, g.Domain.Dim()), []float64{0}
	for k := range points {
		points[k] = x[k : k+1]
	}
	err := g.Inside.At(points, value)
	return value[0] != 0, err
}
