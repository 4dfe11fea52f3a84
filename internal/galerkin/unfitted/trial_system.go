package unfitted

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/linalg"
	"github.com/pde/pde/internal/linalg/frontal"
	"github.com/pde/pde/internal/support/disjoint"
)

// tiedSystem minimises the energy of a linear function plus a member of the space, some of whose values are tied. The members of
// the ties are the unknowns of the form and then any others, the arcs of walls first. A vector holds a value for each tree.
type tiedSystem struct {
	*trialSpace
	offsets   []vec
	trees     []int32 // of each member
	isFixed   []bool  // one tree of each body
	couplings [][]coupling
	apply     func(r, z []float64)
}

// coupling is Nitsche's terms between a fragment and the constant on an arc.
type coupling struct {
	fragment, arc int
	forces        []float64 // ∮ βv − q(v)
	own           float64   // ∮ β
}

func (s *trialSpace) newSystem(ctx context.Context, t *ties, couplings [][]coupling) (*tiedSystem, error) {
	y := &tiedSystem{trialSpace: s, offsets: t.offset, couplings: couplings}
	if couplings == nil {
		y.couplings = make([][]coupling, len(s.facets))
	}
	var count int
	y.trees, count = t.numbered()
	byNode := make([]int32, len(s.unknowns))
	for node, unknown := range s.unknowns {
		byNode[node] = y.trees[unknown]
	}
	y.fixBodies(count)
	var err error
	if s.direct {
		y.apply, err = y.factorise(ctx, byNode)
		return y, err
	}
	unknowns, size := s.unknowns, s.size // the network is that of the trees
	s.unknowns, s.size = byNode, count
	y.apply, err = s.multigrid(ctx, y.isFixed)
	s.unknowns, s.size = unknowns, size
	return y, err
}

func (y *tiedSystem) treeOfArc(arc int) int32 { return y.trees[y.size+arc] }

// fixBodies holds each connected body at the tree that grips it best: an electrode or a wall, or else a node of its stiffest
// fragment, which is whole if it can be.
func (y *tiedSystem) fixBodies(count int) {
	bodies, grip := disjoint.New(count), make([]float64, count)
	treeOf := func(fragment int) int32 { return y.trees[y.unknownsOf(fragment)[y.whole.size/2]] }
	var room weights
	for fragment, part := range y.mesh.Parts {
		tree := treeOf(fragment)
		for _, unknown := range y.unknownsOf(fragment) {
			bodies.Join(tree, y.trees[unknown])
		}
		const ofCut = 1e-6 // its node may lie outside it
		strength := y.weightsOn(fragment, &room).integral(ofDiffusion)
		if !part.Whole {
			strength *= ofCut
		}
		grip[tree] = max(grip[tree], strength)
		for _, c := range y.couplings[part.Piece] {
			bodies.Join(treeOf(c.fragment), y.treeOfArc(c.arc))
		}
	}
	y.eachFacet(func(t *facet) {
		if t.Other >= 0 {
			bodies.Join(treeOf(t.Fragment), treeOf(t.Other))
		}
	})
	for _, tree := range y.trees[y.size:] {
		grip[tree] = math.Inf(1)
	}
	best := disjoint.New(count)
	for tree := range int32(count) {
		body := bodies.Root(tree)
		if grip[tree] > grip[best[body]] {
			best[body] = tree
		}
	}
	y.isFixed = make([]bool, count)
	for tree := range int32(count) {
		y.isFixed[best[bodies.Root(tree)]] = true
	}
}

func (y *tiedSystem) factorise(ctx context.Context, byNode []int32) (func(r, z []float64), error) {
	problem, size := frontal.Problem{Shape: y.grid.Shape(), Size: len(y.isFixed), Unknowns: make([][]int32, len(y.facets))}, y.whole.size
	treesOf := func(piece int) []int32 {
		first, end := y.fragmentsOf(piece)
		trees := slices.Clone(byNode[first*size : end*size])
		for _, c := range y.couplings[piece] {
			trees = append(trees, y.treeOfArc(c.arc))
		}
		return trees
	}
	for piece := range problem.Unknowns {
		trees := treesOf(piece)
		slices.Sort(trees)
		problem.Unknowns[piece] = slices.DeleteFunc(slices.Compact(trees), func(tree int32) bool { return y.isFixed[tree] })
	}
	problem.Block = func(piece int, block []float64) {
		w, _ := y.workers.Get().(*worker)
		defer y.workers.Put(w)
		trees := treesOf(piece)
		addRows(y.pieceMatrix(w, piece), trees, block, problem.Unknowns[piece])
	}
	factor, err := problem.Factorise(ctx)
	return func(r, z []float64) { factor.Solve(r, z) }, err
}

// pieceMatrix returns that on the nodes of a piece's fragments, and then on the arcs of its couplings.
func (y *tiedSystem) pieceMatrix(w *worker, piece int) []float64 {
	first, end := y.fragmentsOf(piece)
	nodes := (end - first) * y.whole.size
	inner, n := grown(&w.matrix, nodes*nodes), nodes+len(y.couplings[piece])
	clear(inner)
	y.setPieceMatrix(w, piece, nil, inner)
	if n == nodes {
		return inner
	}
	matrix := make([]float64, n*n)
	for i := range nodes {
		copy(matrix[i*n:], inner[i*nodes:][:nodes])
	}
	for i, c := range y.couplings[piece] {
		row := nodes + i
		matrix[row*n+row] = c.own
		for j, force := range c.forces {
			column := (c.fragment-first)*y.whole.size + j
			matrix[row*n+column], matrix[column*n+row] = -force, -force
		}
	}
	return matrix
}

// linear returns the field that has some rises and meets the ties, with 0 for every tree.
func (y *tiedSystem) linear(rises vec) trialField {
	field := trialField{nodes: make([]float64, len(y.unknowns))}
	for k := range y.Dim() {
		floats.AddScaled(field.nodes, rises[k], y.ramp(k))
	}
	for node, unknown := range y.unknowns {
		field.nodes[node] += dot(y.offsets[unknown], rises)
	}
	for _, offset := range y.offsets[y.size:] {
		field.arcs = append(field.arcs, dot(offset, rises))
	}
	return field
}

// add adds a vector to a field.
func (y *tiedSystem) add(field trialField, x []float64) {
	for node, unknown := range y.unknowns {
		field.nodes[node] += x[y.trees[unknown]]
	}
	for arc := range field.arcs {
		field.arcs[arc] += x[y.treeOfArc(arc)]
	}
}

// forces sets those of the field whose nodes are o.u on each tree that is not fixed, and returns about its energy.
func (y *tiedSystem) forces(o *operator, arcs, forces []float64) (energy float64, err error) {
	err = o.forcesOnNodes(false)
	clear(forces)
	for _, piece := range y.irregular {
		for _, c := range y.couplings[piece] {
			floats.AddScaled(y.nodesOf(o.resulting, c.fragment), -arcs[c.arc], c.forces)
			force := c.own*arcs[c.arc] - floats.Dot(c.forces, y.nodesOf(o.u, c.fragment))
			forces[y.treeOfArc(c.arc)] += force
			energy += force * arcs[c.arc]
		}
	}
	for node, unknown := range y.unknowns {
		forces[y.trees[unknown]] += o.resulting[node]
	}
	for tree, fixed := range y.isFixed {
		if fixed {
			forces[tree] = 0
		}
	}
	return energy + floats.Dot(o.u, o.resulting), err
}

// solve returns the field with some rises whose energy is within about a share of the least. That may be far below the energy
// that it starts with, so it works in rounds.
func (y *tiedSystem) solve(ctx context.Context, rises vec, share float64, t *Trial) (_ trialField, err error) {
	const mostRounds, gainARound = 4, 1e-4
	mostIterations := 500
	if y.direct {
		mostIterations = 30 // beyond them it only chases polynomials that all but vanish on their fragments
	}
	o, err := y.newOperator(ctx, y.engine)
	if err != nil {
		return trialField{}, err
	}
	defer func() { err = errors.Join(err, o.wholePieces.Close()) }()
	field := y.linear(rises)
	x, residual, step := make([]float64, len(y.isFixed)), make([]float64, len(y.isFixed)), trialField{o.u, make([]float64, len(field.arcs))}
	for round, done := 0, false; round < mostRounds && !done; round++ {
		copy(o.u, field.nodes)
		start, err := y.forces(o, field.arcs, residual)
		if err != nil {
			return field, err
		}
		floats.Scale(-1, residual)
		clear(x)
		energy := start
		iterations, err := linalg.ConjugateGradients{
			Apply: func(x, forces []float64) error {
				clear(step.nodes)
				clear(step.arcs)
				y.add(step, x)
				_, err := y.forces(o, step.arcs, forces)
				return err
			},
			Precondition:   func(r, z []float64) error { y.apply(r, z); return nil },
			MostIterations: mostIterations,
			SmallResidual:  func(left float64) bool { return left <= share*max(energy, gainARound*start) },
			SmallStep:      func(s linalg.Step) bool { energy -= s.Energy; return false },
		}.Solve(ctx, x, residual)
		if err != nil {
			return field, err
		}
		y.add(field, x)
		t.Iterations += iterations
		done = energy > gainARound*start
	}
	return field, nil
}
