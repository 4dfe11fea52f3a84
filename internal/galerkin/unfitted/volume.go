package unfitted

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/space/cut"
)

// voidShare of the whole piece's energy is added to a fragment's, so that one of any shape determines its polynomial.
const voidShare = 1e-12

// Noise is a few times the root of voidShare: the most that it changes u by, in the energy norm.
const Noise = 5e-6

// datum is a field of the equation.
type datum struct {
	field core.Field
	// If the field is constant on each fragment, byFragment holds it. Otherwise onGrid holds it at the Gauss points of all pieces.
	byFragment, onGrid []float64
	mayLeak            bool // its jumps are known only roughly, so that samples near them may be of the other side
}

// The data are listed as: 1, f, c, and the entries of a. Those that are missing are nil.
const (
	ofOne = iota
	ofSource
	ofReaction
	ofDiffusion
)

// weights holds each datum times the measure at the points of a basis, on one fragment.
type weights struct {
	*basis
	of    [][]float64
	width [core.MaxDim]float64 // of the piece
	// bare is the same without the void's share, for measuring; nil on a whole piece.
	bare *weights
}

func (w *weights) withoutVoid() *weights { return cmp.Or(w.bare, w) }

// entry returns the place of a_ij among the data, or −1 where it is zero by form.
func (f *form) entry(i, j int) int {
	switch dim := f.Dim(); {
	case len(f.A) == dim*dim && dim > 1:
		return ofDiffusion + max(i, j)*dim + min(i, j)
	case i != j:
		return -1
	case len(f.A) == dim:
		return ofDiffusion + i
	}
	return ofDiffusion
}

// eachEntry calls body for the entries of a that are not zero by form.
func (f *form) eachEntry(body func(i, j, datum int)) {
	for i := range f.Dim() {
		for j := range f.Dim() {
			if d := f.entry(i, j); d >= 0 {
				body(i, j, d)
			}
		}
	}
}

func isStepwise(field core.Field) bool {
	formula := core.FormulaOf(field)
	return !equation.Varies(field) || formula.Varies() == 0 && !formula.Sampled()
}

// innerPoints returns a point of each fragment, in the user's coordinates.
func (f *form) innerPoints() core.Points {
	inner := core.NewPoints(f.Dim(), f.mesh.Fragments())
	for i, part := range f.mesh.Parts {
		for k := range inner {
			inner[k][i] = part.Inner[k]
		}
	}
	return f.Domain.FromUnit(inner)
}

func (f *form) sampleData() (err error) {
	inner, grid := f.innerPoints(), core.Grid(f.Domain.FromUnit(f.rules.Grid()))
	for i, field := range append([]core.Field{core.Constant(1), f.F, f.C}, f.A...) {
		d := &datum{field: field}
		switch row, column := (i-ofDiffusion)/f.Dim(), (i-ofDiffusion)%f.Dim(); {
		case field == nil || len(f.A) > f.Dim() && i >= ofDiffusion && column > row:
			d = nil
		case isStepwise(field):
			d.byFragment, err = core.Sample(field, inner)
		default:
			d.onGrid, err = core.SampleGrid(field, grid)
			d.mayLeak = core.FormulaOf(field).Sampled()
		}
		if err != nil {
			return err
		}
		f.data = append(f.data, d)
	}
	return nil
}

func (f *form) widths(fragment int) (width [core.MaxDim]float64) {
	width = [...]float64{1, 1, 1}
	for k, edges := range f.grid.Edges {
		width[k] = edges.Width(f.mesh.Parts[fragment].Place[k]) * f.Domain.Length(k)
	}
	return width
}

// place returns points of a fragment's piece in the user's coordinates.
func (f *form) place(fragment int, local core.Points) core.Points {
	unit := core.NewPoints(f.Dim(), local.Len())
	for k, edges := range f.grid.Edges {
		i := f.mesh.Parts[fragment].Place[k]
		for n, t := range local[k] {
			unit[k][n] = (1-t)*edges[i] + t*edges[i+1]
		}
	}
	return f.Domain.FromUnit(unit)
}

// girth is the factor of the measure at some x: 2πx for a body of revolution, and else 1.
func (f *form) girth(x float64) float64 {
	if f.problem.Axisymmetric {
		return 2 * math.Pi * x
	}
	return 1
}

// pieceMeasure sets the weights of a basis's rule on the whole of a fragment's piece.
func (f *form) pieceMeasure(fragment int, b *basis, measure []float64) {
	width := f.widths(fragment)
	floats.ScaleTo(measure, width[0]*width[1]*width[2], b.weights)
	if f.problem.Axisymmetric {
		left := f.Domain.Min[0] + f.Domain.Length(0)*f.grid.Edges[0][f.mesh.Parts[fragment].Place[0]]
		for q := range measure {
			measure[q] *= f.girth(left + width[0]*b.gauss.Nodes[q%len(b.gauss.Nodes)])
		}
	}
}

// weightsOn returns a fragment's weights. Those of a whole piece are made in room, which the next call takes back.
func (f *form) weightsOn(fragment int, room *weights) *weights {
	if !f.mesh.Parts[fragment].Whole {
		return f.cutWeights[fragment]
	}
	if room.basis == nil {
		room.basis, room.of = f.whole, make([][]float64, len(f.data))
		for i, d := range f.data {
			if d != nil {
				room.of[i] = make([]float64, len(f.whole.weights))
			}
		}
	}
	room.width = f.widths(fragment)
	f.pieceMeasure(fragment, f.whole, room.of[ofOne])
	first := f.points.first(f.mesh.Parts[fragment].Place)
	for i, d := range f.data {
		switch {
		case d == nil || i == ofOne:
		case d.byFragment != nil:
			floats.ScaleTo(room.of[i], d.byFragment[fragment], room.of[ofOne])
		default:
			for q, offset := range f.points.offsets {
				room.of[i][q] = room.of[ofOne][q] * d.onGrid[first+offset]
			}
		}
	}
	return room
}

// blocks locates the points of each piece in an array that has equally many in all.
type blocks struct {
	offsets []int
	strides [core.MaxDim]int
	size    int
}

func newBlocks(shape []int, perPiece int) blocks {
	b := blocks{offsets: []int{0}, size: 1}
	for k, pieces := range shape {
		var offsets []int
		for q := range perPiece {
			for _, offset := range b.offsets {
				offsets = append(offsets, offset+q*b.size)
			}
		}
		b.offsets, b.strides[k], b.size = offsets, b.size*perPiece, b.size*perPiece*pieces
	}
	return b
}

func (b *blocks) first(place [core.MaxDim]int) int {
	return place[0]*b.strides[0] + place[1]*b.strides[1] + place[2]*b.strides[2]
}

// sampleOn returns a datum at points of a fragment, and its value if that is the same at all.
func (f *form) sampleOn(fragment int, d *datum, points core.Points) (values []float64, constant float64, err error) {
	if d.byFragment != nil {
		return nil, d.byFragment[fragment], nil
	}
	if values, err = core.Sample(d.field, points); err != nil || !d.mayLeak {
		return values, 0, err
	}
	// A value that most samples share exactly is the material's, and the others have leaked in.
	sorted := slices.Sorted(slices.Values(values))
	if quarter := len(sorted) / 4; sorted[quarter] == sorted[len(sorted)-1-quarter] {
		return nil, sorted[quarter], nil
	}
	return values, 0, nil
}

// condense moves a fragment's rule to the tensor grid of 2p + 1 Gauss points. The new weights, of either sign, give the same
// integrals of every product of two polynomials, and those can then be taken axis by axis. It also returns the data that are
// constant on the fragment, with NaN for the others.
func (f *form) condense(s *scratch, fragment int, rule cut.Rule) (w *weights, constants []float64, err error) {
	points, measure := f.place(fragment, rule.Local), slices.Clone(rule.Weights)
	for q := range measure {
		measure[q] *= f.girth(points[0][q])
	}
	w, constants = &weights{basis: f.cut, of: make([][]float64, len(f.data)), width: f.widths(fragment)}, make([]float64, len(f.data))
	alongX, across := f.lagrangeAt(s, rule.Local)
	for i, d := range f.data {
		if d == nil {
			continue
		}
		var values []float64
		if values, constants[i], err = f.sampleOn(fragment, d, points); err != nil {
			return nil, nil, err
		}
		if i != ofOne && values == nil {
			w.of[i] = floats.ScaleTo(make([]float64, len(f.cut.weights)), constants[i], w.of[ofOne])
			continue
		}
		if values == nil {
			values = measure
		} else {
			floats.Mul(values, measure)
			constants[i] = math.NaN()
		}
		w.of[i] = f.moments(s, alongX, across, values)
	}
	return f.withVoid(s, fragment, w), constants, nil
}

// withVoid gives the whole piece voidShare of each datum's mean. Not so the source, which would drive what so little energy holds.
func (f *form) withVoid(s *scratch, fragment int, bare *weights) *weights {
	w, void := &weights{basis: bare.basis, of: slices.Clone(bare.of), width: bare.width, bare: bare}, s.room(0, len(f.cut.weights))
	f.pieceMeasure(fragment, f.cut, void)
	volume := max(floats.Sum(bare.of[ofOne]), math.SmallestNonzeroFloat64)
	for i, own := range bare.of {
		if own != nil && i != ofSource {
			w.of[i] = floats.AddScaledTo(make([]float64, len(own)), own, voidShare*floats.Sum(own)/volume, void)
		}
	}
	return w
}

// lagrangeAt returns, a row for each point, the polynomials of the tensor grid along x, and their products along the other axes.
func (f *form) lagrangeAt(s *scratch, local core.Points) (alongX, across []float64) {
	gauss := f.cut.gauss
	m := len(gauss.Nodes)
	rest := power(m, f.Dim()-1)
	alongX, across = s.room(0, local.Len()*m), s.room(1, local.Len()*rest)
	alongZ := s.room(2, m)
	for q := range local.Len() {
		gauss.Set(local[0][q], alongX[q*m:][:m], nil)
		row := across[q*rest:][:rest]
		row[0] = 1
		if f.Dim() > 1 {
			gauss.Set(local[1][q], row[:m], nil)
		}
		if f.Dim() > 2 {
			gauss.Set(local[2][q], alongZ, nil)
			for z := m - 1; z >= 0; z-- {
				floats.ScaleTo(row[z*m:][:m], alongZ[z], row[:m])
			}
		}
	}
	return alongX, across
}

func (f *form) moments(s *scratch, alongX, across, values []float64) []float64 {
	m := len(f.cut.gauss.Nodes)
	scaled, moments := s.room(2, len(alongX)), make([]float64, len(f.cut.weights))
	for q, v := range values {
		floats.ScaleTo(scaled[q*m:][:m], v, alongX[q*m:][:m])
	}
	rest := len(moments) / m
	simd.Gemm(rest, m, len(values), across, 1, rest, scaled, m, moments, m, false)
	return moments
}

// addStiffness adds ∫ ∇v·a∇u + cuv on a fragment to a matrix whose rows are stride apart. b may be of a lower degree.
func (f *form) addStiffness(s *scratch, w *weights, b *basis, matrix []float64, stride int) {
	f.eachEntry(func(i, j, datum int) {
		b.addProducts(s, i, j, w.of[datum], 1/(w.width[i]*w.width[j]), matrix, stride)
	})
	if c := w.of[ofReaction]; c != nil {
		b.addProducts(s, noAxis, noAxis, c, 1, matrix, stride)
	}
}

// addForces adds the same, for the u that has some values at the nodes, to the forces on those of a basis.
func (f *form) addForces(s *scratch, w *weights, u []float64, b *basis, forces []float64) {
	f.eachEntry(func(i, j, datum int) {
		flux := s.keep(0, along(w.at, j), u)
		floats.Mul(flux, w.of[datum])
		floats.AddScaled(forces, 1/(w.width[i]*w.width[j]), s.times(along(b.back, i), flux))
	})
	if c := w.of[ofReaction]; c != nil {
		taken := s.keep(0, along(w.at, noAxis), u)
		floats.Mul(taken, c)
		floats.Add(forces, s.times(along(b.back, noAxis), taken))
	}
}

// variesInFragments reports whether some entry of a coefficient is not stepwise.
func variesInFragments(a core.Coefficient) bool {
	return slices.ContainsFunc(a, func(entry core.Field) bool { return !isStepwise(entry) })
}
