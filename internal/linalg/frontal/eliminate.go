package frontal

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/internal/linalg/dense"
	"github.com/pde/pde/internal/support/machine"
	"github.com/pde/pde/internal/support/parallel"
)

// worker assembles and eliminates one front after another.
type worker struct {
	*Factor
	problem Problem
	team    parallel.Team
	private []float64 // for the updates within a subtree
	scratch []float64 // for a block, or a packed strip

	strips, childStrips []dense.Strip
	diagonal            []float64 // of the matrix on the front's unknowns, as summed so far
	sorted              []int64
}

func (f *Factor) eliminateAll(ctx context.Context, p Problem, s storage) error {
	if len(f.fronts) == 0 {
		return nil
	}
	updates, idle := machine.LargeFloats(s.updates), make(chan *worker, s.workers)
	for i := range s.workers {
		idle <- &worker{Factor: f, problem: p, team: 1, private: updates[s.roots+i*s.private:], scratch: make([]float64, s.scratch)}
	}
	err := parallel.Try(len(f.subtrees), 1, func(i, _ int) error {
		w := <-idle
		defer func() { idle <- w }()
		return w.eliminateSubtree(ctx, f.subtrees[i], updates)
	})
	if err != nil {
		return err
	}
	w := <-idle
	w.team = parallel.AllCores
	for _, i := range f.crownInOrder() {
		if err := w.eliminate(ctx, &f.fronts[i], updates, updates); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) eliminateSubtree(ctx context.Context, root int, updates []float64) error {
	for i := w.fronts[root].lowest; i < root; i++ {
		if err := w.eliminate(ctx, &w.fronts[i], w.private, w.private); err != nil {
			return err
		}
	}
	return w.eliminate(ctx, &w.fronts[root], w.private, updates)
}

// eliminate finds a front's rows of U. It takes its children's updates from one array, and leaves its own in another.
func (w *worker) eliminate(ctx context.Context, f *front, from, to []float64) error {
	border, update := len(f.border), to[f.updateAt:][:f.updateLength()]
	w.strips = appendStrips(w.strips[:0], f.own, f.size(), w.values[f.factorAt:])
	own := len(w.strips)
	w.strips = appendStrips(w.strips, border, border, update[border:])
	w.diagonal = append(w.diagonal[:0], make([]float64, f.size())...)
	// The factor is zero already, but a fresh page that is first read and then written faults twice.
	w.forEach(f, w.strips, func(s dense.Strip) { clear(s.Values) })
	if f.piece != none {
		if err := w.addBlock(f); err != nil {
			return err
		}
	}
	for _, c := range f.children {
		w.addUpdate(f, &w.fronts[c], from)
	}
	copy(update, w.diagonal[f.own:])
	for i := 0; i < own && ctx.Err() == nil; i++ {
		eliminateStrip(ctx, w.team, w.strips[i], w.strips[i+1:], w.diagonal[i*stripHeight:], w.scratch)
	}
	return ctx.Err()
}

// forEach visits strips, with the whole team if the front is large.
func (w *worker) forEach(f *front, strips []dense.Strip, visit func(dense.Strip)) {
	if w.team > 1 && f.size() >= narrowStrip {
		w.team.For(len(strips), 1, func(i, _ int) { visit(strips[i]) })
		return
	}
	for _, s := range strips {
		visit(s)
	}
}

// row returns what is stored of a row of the front, and the column at which that starts.
func (w *worker) row(f *front, i int) (values []float64, start int) {
	strip := i / stripHeight
	if i >= f.own {
		strip = (f.own+stripHeight-1)/stripHeight + (i-f.own)/stripHeight
	}
	s := &w.strips[strip]
	start = f.size() - s.Width
	return s.Values[(i-start)*s.Width:][:s.Width], start
}

// addBlock fills a leaf's front with its piece's block, negated.
func (w *worker) addBlock(f *front) error {
	n := f.size()
	block := w.scratch[:n*n]
	clear(block)
	w.problem.Block(f.piece, block)
	for _, v := range block {
		if !(math.Abs(v) <= math.MaxFloat64) {
			place := w.problem.place(f.piece)
			return fmt.Errorf("the matrix of piece %v holds %g", place[:len(w.problem.Shape)], v)
		}
	}
	w.sorted = w.sorted[:0] // the block's rows in the low halves, under their ranks
	for i, u := range w.problem.Unknowns[f.piece] {
		w.sorted = append(w.sorted, int64(w.rank[u])<<32|int64(i))
	}
	slices.Sort(w.sorted)
	for i, key := range w.sorted {
		source := block[int(int32(key))*n:][:n]
		target, start := w.row(f, i)
		target = target[i-start:]
		for j, other := range w.sorted[i:] {
			target[j] = -source[int32(other)]
		}
		w.diagonal[i] = -target[0]
	}
	return nil
}

// addUpdate adds a child's update to the front.
func (w *worker) addUpdate(f, child *front, updates []float64) {
	n, update := len(child.border), updates[child.updateAt:]
	for i, row := range child.border {
		w.diagonal[row] += update[i]
	}
	w.childStrips = appendStrips(w.childStrips[:0], n, n, update[n:])
	w.forEach(f, w.childStrips, func(s dense.Strip) {
		rows := child.border[n-s.Width:]
		for i, row := range rows[:s.Rows] {
			target, start := w.row(f, int(row))
			scatterAdd(target, start, rows[i:], s.Values[i*s.Width+i:])
		}
	})
}

// scatterAdd adds values to some entries of a vector that is stored from start on.
func scatterAdd(target []float64, start int, entries []int32, values []float64) {
	values = values[:len(entries)]
	for j, entry := range entries {
		target[int(entry)-start] += values[j]
	}
}
