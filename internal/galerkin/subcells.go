package galerkin

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
)

// A jump across a curve cuts through pieces. There the data are sampled on a much finer grid, and condensed to values at the
// quadrature points that have about the same integrals.

// part names some terms of the form: those of a face, by its number, or one of these.
type part int

const (
	diffusionPart part = -1 - iota
	lowerOrderPart
)

// subcellRule is the finer grid of a part, and the matrices that condense it.
type subcellRule struct {
	grid     core.Grid
	condense []*core.Band
}

// The finer grid doubles from one level to the next, so that its error shows in their differences.
const (
	firstSubcellPoints = 1 << 18
	mostSubcellPoints  = 1 << 24 // 134 MB
	// subcellScatter·m^−(d+1)/2 is two deviations of the share of a ball that m points across it miscount, in d dimensions.
	subcellScatter = 1.6
)

// integrand returns a field at the points of some rules, as a part of the form should see it.
func (v *assembly) integrand(f core.Field, rules space.Rules, of part) []float64 {
	finer, cut := v.subcells[of]
	if _, constant := core.ConstantValue(f); constant || !cut {
		return v.sample(f, rules.Grid())
	}
	return v.times(finer.condense, v.sample(f, finer.grid))
}

// curvedJump is a jump's place on the unit box.
type curvedJump struct {
	extent   [][]float64 // the lower and the upper end along each axis
	fullness float64     // its thickness over that extent; 1 for a ball
}

func (v *assembly) curvedJumps() map[part][]curvedJump {
	jumps := map[part][]curvedJump{}
	for _, feature := range v.Survey.Features {
		if !feature.Jump {
			continue
		}
		of := lowerOrderPart
		if feature.Elliptic {
			of = diffusionPart
		}
		for face := range v.Boundary {
			if feature.Key == "boundary."+core.Face(face).String() {
				of = part(face)
			}
		}
		jump := curvedJump{extent: pieces.Extent(v.Domain, feature.Box), fullness: 1}
		if ends := jump.extent[feature.Axis]; feature.Width > 0 {
			jump.fullness = min(1, feature.Width/(ends[1]-ends[0]))
		}
		jumps[of] = append(jumps[of], jump)
	}
	return jumps
}

// setSubcells makes the finer rules of a level. It returns about the relative error that they leave in the data.
func (v *onPieces) setSubcells(level int) (doubt float64) {
	v.subcells = map[part]subcellRule{}
	for of, jumps := range v.curvedJumps() {
		dim, fullness := float64(v.Dim()), 1.0
		for _, jump := range jumps {
			fullness = min(fullness, jump.fullness)
		}
		if of >= 0 {
			dim--
		}
		alongAxis := math.Pow(min(firstSubcellPoints*math.Exp2(float64(level)), mostSubcellPoints), 1/dim)
		var rule subcellRule
		for k, axis := range v.pieces {
			points, condense := []float64{float64(of % 2)}, space.Identity(1)
			if of < 0 || core.Face(of).Axis() != k {
				parts, across := v.subcellParts(k, jumps, alongAxis)
				points, condense = axis.Subcells(parts, v.mustKeepSign(of))
				doubt = max(doubt, min(1, subcellScatter*math.Pow(across, -(dim+1)/2)/fullness))
			}
			rule.grid, rule.condense = append(rule.grid, points), append(rule.condense, condense)
		}
		v.subcells[of] = rule
	}
	return doubt
}

// subcellParts spends some points along an axis on the pieces that meet some jumps, equally many across each. It returns the
// parts of each piece, and that number.
func (v *onPieces) subcellParts(axis int, jumps []curvedJump, points float64) (parts []int, across float64) {
	edges := v.grid.Edges[axis]
	shares, total := make([]float64, edges.Cells()), 0.0
	for _, jump := range jumps {
		lo, hi := jump.extent[axis][0], jump.extent[axis][1]
		first, _ := slices.BinarySearch(edges, lo)
		for i := max(first-1, 0); i < edges.Cells() && edges[i] < hi; i++ {
			if edges[i+1] > lo {
				shares[i] = max(shares[i], edges.Width(i)/(hi-lo))
			}
		}
	}
	for _, share := range shares {
		total += share
	}
	across = points / total
	for _, share := range shares {
		parts = append(parts, max(1, int(math.Ceil(share*across/float64(v.gaussPoints)))))
	}
	return parts, across
}

// mustKeepSign reports whether a part has a coefficient of u that varies, and must not be made negative. Its load is then
// condensed in the same way, since the two may nearly cancel.
func (v *assembly) mustKeepSign(of part) bool {
	coefficient := v.C
	switch {
	case of == diffusionPart:
		return true
	case of >= 0:
		coefficient = v.Boundary[of].Alpha
	}
	_, constant := core.ConstantValue(coefficient)
	return coefficient != nil && !constant
}
