package unfitted

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/linalg/dense"
	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/space/polynomial"
	"github.com/pde/pde/internal/support/disjoint"
)

// The hats φ add up to 1, and a residual R that vanishes on each is Σ R(φ·(v − c)) with any constant c for each. So, after
// Carstensen and Funken (1999), η² = Σ λ·(∫ φ(div p)²/ā + ∮ φ·leak²/(ℓā)), where ℓ is any length and λ is the constant of
//
//	∫ φā(v − c)² + ℓ∮ φā(v − c)² ≤ λ ∫ φ∇v·a∇v
//
// on the patch of fragments that the hat covers. No formula gives λ for a curved patch. It belongs to the smoothest mode, so
// it is computed, with v quadratic on each fragment, and taken with a margin.

// poincareMargin multiplies the root of the sum of all squared eigenvalues, which is itself above the largest.
const poincareMargin = 2

// quadraticNodes is how many a fragment has at degree 2.
const quadraticNodes = 27

// patch gathers the terms of one hat. Its members are corners of fragments.
type patch struct {
	members []int // fragment·corners + corner
	nodes   []int32
	size    int

	stiffness       []float64
	volume, surface patchTerm
}

// patchTerm is a mass matrix, and the weighed square of each flux's residual.
type patchTerm struct {
	mass    []float64
	squares vec
}

// sideOfSeam is one on which a fragment leaks.
type sideOfSeam struct {
	*seam
	side int
}

// bound returns η² for each flux.
func (r *residuals) bound(ctx context.Context) (vec, error) {
	if err := r.setLeaks(ctx); err != nil {
		return vec{}, err
	}
	leaking, members := make([][]sideOfSeam, r.mesh.Fragments()), make([][]int, r.hatCount)
	for _, s := range slices.Concat(r.seams...) {
		for i, side := range s.sides {
			if s.leaks[0][i] != nil {
				leaking[side.fragment] = append(leaking[side.fragment], sideOfSeam{s, i})
			}
		}
	}
	for member, hat := range r.hats {
		members[hat] = append(members[hat], member)
	}
	divergences, err := r.divergences(ctx)
	if err != nil {
		return vec{}, err
	}
	return r.fine.total(ctx, r.hatCount, func(w *worker, hat int) vec {
		p, thinnest := newPatch(w, members[hat], leaking), math.Inf(1)
		for i, member := range p.members {
			fragment := member / corners
			width := r.widths(fragment)
			thinnest, p.volume.squares = min(thinnest, slices.Min(width[:])), plus(p.volume.squares, divergences[member])
			r.addVolume(w, p, i)
			for _, s := range leaking[fragment] {
				r.addSeam(w, p, i, s)
			}
		}
		return p.bound(thinnest)
	})
}

// divergences returns ∫ φ(div p)²/ā for each corner of each fragment.
func (r *residuals) divergences(ctx context.Context) ([]vec, error) {
	squares := make([]vec, len(r.hats))
	return squares, r.fine.inParallel(ctx, r.mesh.Fragments(), func(w *worker, fragment int) error {
		own, whole := r.fine.weightsOn(fragment, &w.weights).withoutVoid(), r.mesh.Parts[fragment].Whole
		divergence := w.room(0, len(own.of[ofOne]))
		for n, flux := range r.fluxes {
			clear(divergence)
			for k, component := range flux {
				floats.AddScaled(divergence, 1/own.width[k], w.times(along(r.own[whole].at, k), r.nodesOf(component, fragment)))
			}
			floats.Mul(divergence, divergence)
			floats.Mul(divergence, own.of[ofOne])
			for corner, square := range w.times(along(r.linear[whole].back, noAxis), divergence) {
				squares[fragment*corners+corner][n] = math.Abs(square) / r.stiffness(fragment)
			}
		}
		return nil
	})
}

// newPatch joins the nodes of the members across the seams that hold their vertex.
func newPatch(w *worker, members []int, leaking [][]sideOfSeam) *patch {
	nodes, sides := disjoint.New(len(members)*quadraticNodes), sideNodes(3, 2)
	for i, member := range members {
		corner := member % corners
		for _, s := range leaking[member/corners] {
			if !s.joined || corner>>s.axis&1 == 0 {
				continue
			}
			j := slices.Index(members, s.sides[1].fragment*corners+corner-1<<s.axis)
			for n, node := range sides[2*s.axis] {
				nodes.Join(int32(i*quadraticNodes+sides[2*s.axis+1][n]), int32(j*quadraticNodes+node))
			}
		}
	}
	p := &patch{members: members}
	p.nodes, p.size = nodes.Numbered()
	entries := p.size * p.size
	room := grown(&w.matrix, 3*entries)
	clear(room)
	p.stiffness, p.volume.mass, p.surface.mass = room[:entries], room[entries:2*entries], room[2*entries:]
	return p
}

// add adds a matrix on the nodes of a member to one of the patch.
func (p *patch) add(to []float64, member int, matrix []float64) {
	nodes := p.nodes[member*quadraticNodes:][:quadraticNodes]
	for i, row := range nodes {
		for j, column := range nodes {
			to[int(row)*p.size+int(column)] += matrix[i*quadraticNodes+j]
		}
	}
}

func (r *residuals) addVolume(w *worker, p *patch, member int) {
	fragment, corner := p.members[member]/corners, p.members[member]%corners
	own, whole := r.fine.weightsOn(fragment, &w.weights), r.mesh.Parts[fragment].Whole
	var unit [corners]float64
	unit[corner] = 1
	hat := w.keep(0, along(r.linear[whole].at, noAxis), unit[:])
	measure, matrix := w.room(1, len(hat)), w.room(2, quadraticNodes*quadraticNodes)
	clear(matrix)
	r.eachEntry(func(i, j, datum int) {
		floats.MulTo(measure, hat, own.of[datum])
		r.quadratic[whole].addProducts(&w.scratch, i, j, measure, 1/(own.width[i]*own.width[j]), matrix, quadraticNodes)
	})
	p.add(p.stiffness, member, matrix)
	clear(matrix)
	r.quadratic[whole].addProducts(&w.scratch, noAxis, noAxis, floats.MulTo(measure, hat, own.of[ofOne]), r.stiffness(fragment), matrix, quadraticNodes)
	p.add(p.volume.mass, member, matrix)
}

func (r *residuals) addSeam(w *worker, p *patch, member int, s sideOfSeam) {
	const n = quadraticNodes
	corner, side := p.members[member]%corners, s.sides[s.side]
	if s.joined && corner>>s.axis&1 == 0 {
		return
	}
	a, nodes := r.stiffness(side.fragment), polynomial.Lobatto(2)
	rows, matrix := w.room(0, len(s.weights)*n), w.room(2, n*n)
	for q, weight := range s.weights {
		x := pointOf(side.local, q)
		weight *= math.Abs(hatValue(corner, x))
		setProducts(nodes, x, rows[q*n:][:n])
		floats.Scale(math.Sqrt(weight*a), rows[q*n:][:n])
		for flux := range r.fluxes {
			leak := s.leaks[flux][s.side][q]
			p.surface.squares[flux] += weight * leak * leak / a
		}
	}
	simd.Gemm(n, n, len(s.weights), rows, 1, n, rows, n, matrix, n, false)
	p.add(p.surface.mass, member, matrix)
}

// bound returns the patch's share of η² for each flux. ℓ gives the surface no more mass than the volume.
func (p *patch) bound(thinnest float64) (squares vec) {
	n, mass := p.size, p.volume.mass
	reach := min(thinnest, floats.Sum(mass)/floats.Sum(p.surface.mass))
	floats.AddScaled(mass, reach, p.surface.mass)
	sums := make([]float64, n)
	for i := range sums {
		sums[i] = floats.Sum(mass[i*n:][:n])
	}
	total, spring := floats.Sum(sums), p.stiffness[stiffest(p.stiffness, n, n)]
	for i, sum := range sums { // c is the mean, which a spring holds
		floats.AddScaled(mass[i*n:][:n], -sum/total, sums)
		floats.AddScaled(p.stiffness[i*n:][:n], spring*(sum/total)/total, sums)
	}
	lift(p.stiffness, n, n)
	dense.Cholesky(n, p.stiffness)
	dense.ForwardSolve(n, p.stiffness, n, mass)
	for i := range n {
		for j := range i {
			mass[i*n+j], mass[j*n+i] = mass[j*n+i], mass[i*n+j]
		}
	}
	dense.ForwardSolve(n, p.stiffness, n, mass)
	constant := poincareMargin * math.Sqrt(floats.Dot(mass, mass))
	for i := range squares {
		squares[i] = constant * (p.volume.squares[i] + p.surface.squares[i]/reach)
	}
	return squares
}
