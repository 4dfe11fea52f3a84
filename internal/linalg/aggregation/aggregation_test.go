package aggregation

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

// ladder is a square of nodes with a source each. Its slots are west, east, south and north. The west side is linked to the
// ground, with a rise of 1.
type ladder struct {
	*Network
	side    int
	nodes   []int32 // x running fastest
	sources []float64
	drives  []Drive
	system  *mat.SymDense
	right   *mat.VecDense
}

func newLadder(t rapid.TB, random *rand.Rand, side int, decades float64) *ladder {
	l := &ladder{side: side, nodes: make([]int32, side*side), system: mat.NewSymDense(side*side, nil), right: mat.NewVecDense(side*side, nil)}
	next := FirstNodes(side * side / 2)
	groups := [][2]int32{next}
	for block := range side * side / 4 {
		for corner := range 4 {
			x, y := 2*(block%(side/2))+corner%2, 2*(block/(side/2))+corner/2
			l.nodes[x+side*y] = next[(x+y)%2]
			next[(x+y)%2]++
		}
		groups = append(groups, next)
	}
	l.Network = New(groups, 4, nil)
	l.sources = make([]float64, l.Size())
	conductance := func() float32 { return float32(math.Pow(10, -decades*random.Float64())) }
	add := func(i, j int, c float64) { l.system.SetSym(i, j, l.system.At(i, j)+c) }
	for i, node := range l.nodes {
		l.sources[node] = (random.Float64() - 0.5) * math.Pow(10, -decades)
		l.right.SetVec(i, l.sources[node])
		if c := conductance(); i%side == 0 {
			l.Link(node, 0, Ground, c)
			l.drives = append(l.drives, Drive{node, 0, 1})
			add(i, i, float64(c))
			l.right.SetVec(i, l.sources[node]+float64(c))
		}
		for k, j := range []int{i + 1, i + side} {
			if c := conductance(); j < side*side && (k == 1 || j%side != 0) {
				l.Link(node, 2*k+1, l.nodes[j], c)
				l.Link(l.nodes[j], 2*k, node, c)
				add(i, i, float64(c))
				add(j, j, float64(c))
				add(i, j, -float64(c))
			}
		}
	}
	if err := l.Prepare(context.Background()); err != nil {
		t.Fatal(err)
	}
	return l
}

func drawLadder(t *rapid.T) (*ladder, *rand.Rand) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
	return newLadder(t, random, 2*rapid.IntRange(1, 6).Draw(t, "blocks"), rapid.Float64Range(0, 6).Draw(t, "decades")), random
}

func TestSolveAgreesWithCholesky(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, _ := drawLadder(t)
		u := make([]float64, l.Size())
		if _, err := l.Solve(context.Background(), u, NewLoad(l.drives, l.sources), 1e-18, func(Progress) {}); err != nil {
			t.Fatal(err)
		}
		var factor mat.Cholesky
		var want mat.VecDense
		if !factor.Factorize(l.system) || factor.SolveVecTo(&want, l.right) != nil {
			t.Fatal("the dense solve failed")
		}
		for i, node := range l.nodes {
			if !(math.Abs(u[node]-want.AtVec(i)) <= 1e-6) {
				t.Fatalf("node %d is at %v, want %v", i, u[node], want.AtVec(i))
			}
		}
	})
}

func TestBalanceNeedsNoSolve(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l, random := drawLadder(t)
		u := make([]float64, l.Size())
		for _, node := range l.nodes {
			u[node] = random.Float64()
		}
		currents := l.Balance(u, NewLoad(l.drives, l.sources))
		for i, node := range l.nodes {
			rise := 0.0
			if i%l.side == 0 {
				rise = 1
			} else if west, east := currents.Out(node, 0, 0), currents.Out(l.nodes[i-1], 1, 0); math.Abs(west+east) > 1e-7 {
				t.Fatalf("the two ends of a link carry %v and %v", west, east)
			}
			out := currents.Out(node, 0, rise) + currents.Out(node, 1, 0) + currents.Out(node, 2, 0) + currents.Out(node, 3, 0)
			if !(math.Abs(out-l.sources[node]) <= 1e-5) {
				t.Fatalf("%v leaves node %d, whose source is %v", out, i, l.sources[node])
			}
		}
	})
}
