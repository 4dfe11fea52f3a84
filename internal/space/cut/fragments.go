package cut

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/space/partition"
)

// division is how levels divide one piece.
type division struct {
	levels   []poly
	patterns []pattern
	inner    []vec // of each fragment
	// misfit is the share of the piece that may lie on the wrong side of a level.
	misfit float64
	coarse bool // that would be less in a smaller piece
}

// pattern is a part of a piece where each level has one sign.
type pattern struct {
	signs              uint32
	material, fragment int
	inner              vec
	depth              float64 // of inner, from the levels and the sides
}

// A piece that is not cut has one of these divisions.
var (
	wholeDivision = &division{patterns: []pattern{{}}, inner: []vec{{}}}
	voidDivision  = &division{patterns: []pattern{{fragment: void}}}
)

// signsAt returns the signs of the levels, and a bit for each that is within so many times its noise of 0.
func (d *division) signsAt(x vec, margin float64) (signs, doubtful uint32) {
	for l := range d.levels {
		value := d.levels[l].at(x)
		if value > 0 {
			signs |= 1 << l
		}
		if math.Abs(value) <= margin*d.levels[l].noise {
			doubtful |= 1 << l
		}
	}
	return signs, doubtful
}

func (d *division) find(signs uint32) int {
	for i := range d.patterns {
		if d.patterns[i].signs == signs {
			return i
		}
	}
	return -1
}

func (d *division) fragmentAt(x vec) int {
	signs, _ := d.signsAt(x, 0)
	i := d.find(signs)
	if i < 0 {
		i = d.nearest(x, signs, func(pattern) bool { return true })
	}
	return d.patterns[i].fragment
}

// nearest returns the one of some patterns that is closest to a point whose signs are owed to rounding, or −1.
func (d *division) nearest(x vec, signs uint32, allowed func(pattern) bool) int {
	best, least := -1, math.Inf(1)
	for i, p := range d.patterns {
		distance := 0.0
		for l, level := range d.levels {
			if (p.signs^signs)>>l&1 == 1 {
				distance = max(distance, math.Abs(level.at(x))/level.noise)
			}
		}
		if distance < least && allowed(p) {
			best, least = i, distance
		}
	}
	return best
}

// across returns the fragments on the negative and the positive side of a point of a level.
func (d *division) across(level int, x vec) (negative, positive int) {
	var signs uint32
	if len(d.levels) > 1 {
		signs, _ = d.signsAt(x, 0)
	}
	var fragments [2]int
	for side := range uint32(2) {
		signs = signs&^(1<<level) | side<<level
		i := d.find(signs)
		if i < 0 {
			i = d.nearest(x, signs, func(p pattern) bool { return p.signs>>level&1 == side })
		}
		fragments[side] = d.patterns[i].fragment
	}
	return fragments[0], fragments[1]
}

// besides returns the levels but one.
func (d *division) besides(level int) []poly {
	return slices.Concat(d.levels[:level], d.levels[level+1:])
}

// divide finds the fragments that some levels make. material tells that of a pattern, whose inner point it may read.
func divide(levels []poly, dim int, material func(pattern) int) *division {
	d := &division{}
	for _, level := range levels {
		d.levels = append(d.levels, level.offSides(dim))
	}
	d.findPatterns(dim)
	for i := range d.patterns {
		d.patterns[i].material, d.patterns[i].fragment = material(d.patterns[i]), i
	}
	d.joinPatterns(dim)
	d.numberFragments()
	for l := len(d.levels) - 1; l >= 0; l-- {
		if !d.needs(l) {
			d.drop(l)
		}
	}
	return d
}

// offSides moves a level that is tangent to a side of the piece clear of it. Otherwise a rounding ε would open a window of
// width √ε, of which the neighbour knows nothing.
func (p poly) offSides(dim int) poly {
	const tangent = 1e-3 // the slope along the side, as a share of the swing there
	for k := range dim {
		for _, end := range [...]float64{-1, 1} {
			side := p.fixed(k, end)
			for _, sign := range [...]float64{-1, 1} {
				x, touches := side.peak(sign, -p.noise)
				if touches && norm(side.gradient(x)) < tangent*side.swing() && !side.reaches(sign, p.noise) {
					p = p.affine(1, -2*sign*p.noise)
					break
				}
			}
		}
	}
	return p
}

// findPatterns visits every cell of the plan, and keeps the patterns that are more than rounding.
func (d *division) findPatterns(dim int) {
	const points = 3
	planVolume(d.levels, allAxes(dim), dim).stretches(points, 1, func(s stretch) {
		x := s.at(0.5)
		signs, doubtful := d.signsAt(x, grazing)
		if doubtful != 0 {
			return
		}
		depth := 1 - max(math.Abs(x[0]), math.Abs(x[1]), math.Abs(x[2]))
		for _, level := range d.levels {
			depth = min(depth, math.Abs(level.at(x))/level.swing())
		}
		switch i := d.find(signs); {
		case i < 0:
			d.patterns = append(d.patterns, pattern{signs: signs, inner: x, depth: depth})
		case depth > d.patterns[i].depth:
			d.patterns[i].inner, d.patterns[i].depth = x, depth
		}
	})
	if d.patterns == nil { // the piece is no wider than rounding
		signs, _ := d.signsAt(vec{}, 0)
		d.patterns = []pattern{{signs: signs}}
	}
}

// joinPatterns gives the same fragment to patterns of one material that share a part of a level.
func (d *division) joinPatterns(dim int) {
	const points = 2
	for l, level := range d.levels {
		joinable := func(signs uint32) (i, j int, ok bool) {
			i, j = d.find(signs&^(1<<l)), d.find(signs|1<<l)
			if i < 0 || j < 0 {
				return i, j, false
			}
			a, b := d.patterns[i], d.patterns[j]
			return i, j, a.material == b.material && a.material != void && a.fragment != b.fragment
		}
		if !slices.ContainsFunc(d.patterns, func(p pattern) bool { _, _, ok := joinable(p.signs); return ok }) {
			continue
		}
		planSurface(level, d.besides(l), allAxes(dim), dim).crossings(points, func(x vec, _ float64, _ int) {
			signs, doubtful := d.signsAt(x, 1)
			i, j, ok := joinable(signs)
			if ok && doubtful&^(1<<l) == 0 {
				d.relabel(d.patterns[i].fragment, d.patterns[j].fragment)
			}
		})
	}
}

func (d *division) relabel(from, to int) {
	for i := range d.patterns {
		if d.patterns[i].fragment == from {
			d.patterns[i].fragment = to
		}
	}
}

// numberFragments counts them from 0, the deepest first.
func (d *division) numberFragments() {
	slices.SortStableFunc(d.patterns, func(a, b pattern) int { return signOf(b.depth - a.depth) })
	var labels []int
	for i := range d.patterns {
		p := &d.patterns[i]
		if p.material != void && !slices.Contains(labels, p.fragment) {
			labels, d.inner = append(labels, p.fragment), append(d.inner, p.inner)
		}
		p.fragment = slices.Index(labels, p.fragment)
	}
}

// needs reports whether a level is the only one that tells some fragments apart, or one from the void.
func (d *division) needs(level int) bool {
	return slices.ContainsFunc(d.patterns, func(p pattern) bool {
		other := d.find(p.signs ^ 1<<level)
		return other >= 0 && d.patterns[other].fragment != p.fragment
	})
}

func (d *division) drop(level int) {
	all := d.patterns
	d.levels, d.patterns = d.besides(level), nil
	for _, p := range all {
		p.signs = p.signs&(1<<level-1) | p.signs>>(level+1)<<level
		if d.find(p.signs) < 0 {
			d.patterns = append(d.patterns, p)
		}
	}
}

// asCut returns the division as a partition keeps it.
func (d *division) asCut(dim int) *partition.Cut {
	c := &partition.Cut{}
	for _, level := range d.levels {
		c.Levels = append(c.Levels, level.onLobattoNodes(dim))
	}
	for _, p := range d.patterns {
		if p.fragment != void {
			c.Signs, c.Fragment = append(c.Signs, p.signs), append(c.Fragment, int32(p.fragment))
		}
	}
	return c
}
