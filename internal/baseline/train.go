package baseline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/support/parallel"
	"github.com/pde/pde/internal/training"
)

// The paper's epochs, the points of each and of a batch, by dimension. In 3D they are those of its own method.
var (
	paperEpochs  = [...]int{1: 3000, 2: 1000, 3: 150}
	paperSamples = [...]int{1: 10000, 2: 250000, 3: 1000000}
	paperBatch   = [...]int{1: 2048, 2: 1024, 3: 1024}
)

// Training is a network under way. It lasts for a time or, if that is 0, for some epochs.
type Training struct {
	sampler
	network *network
	limit   time.Duration
	steps   int // in all, if there is no limit
	batch   int
	pending []*terms
	workers []worker
	adam    *adam

	// Spent is the time of the steps so far.
	Spent time.Duration
	taken int
}

// worker takes a share of each batch.
type worker struct {
	*pass
	gradient []float64
	loss     float64
}

// Start refuses a problem that the method cannot take. With neither a limit nor epochs it takes the paper's epochs.
func (m Method) Start(ctx context.Context, run *core.Run, limit time.Duration, epochs int) (*Training, error) {
	e, err := equation.Of(run)
	switch {
	case err != nil:
		return nil, err
	case e == nil || e.G != nil:
		return nil, errors.New("it knows only −div(a∇u) + cu = f")
	case len(run.Problem.Sources) > 0:
		return nil, errors.New("a point source has no finite residual or energy")
	case run.Problem.HasPeriodicFaces():
		return nil, errors.New("its loss has no term that joins periodic faces")
	}
	dim, random := e.Dim(), run.Random(0)
	t := &Training{sampler: sampler{Equation: e, energy: m.energy, random: random}, limit: limit, batch: paperBatch[dim]}
	if t.domain, err = training.NewDomain(ctx, run); err != nil {
		return nil, err
	}
	t.network = newNetwork(m.layers(dim, slices.Max(run.Survey.Periods)), random)
	t.adam = newAdam(t.network)
	for range parallel.Threads() {
		t.workers = append(t.workers, worker{pass: newPass(t.network, !m.energy), gradient: make([]float64, t.Parameters())})
	}
	if epochs == 0 {
		epochs = paperEpochs[dim]
	}
	t.steps = epochs * ((paperSamples[dim] + t.batch - 1) / t.batch)
	if limit > 0 {
		t.batch = t.batchWithin(limit)
	}
	return t, nil
}

// batchWithin shrinks the paper's batch until the time holds enough steps: in a short run they are worth more than their noise costs.
func (t *Training) batchWithin(limit time.Duration) int {
	const (
		enoughSteps, fewestPoints = 4000, 48
		productsASecond           = 2e10 // of a thread, roughly
		productsAParameter        = 3    // for each channel of a point: one forward and two back
	)
	point := productsAParameter * float64(t.workers[0].channels*t.Parameters())
	affordable := limit.Seconds() * productsASecond * float64(len(t.workers)) / point / enoughSteps
	return int(min(max(affordable, fewestPoints), float64(t.batch)))
}

// Parameters counts the weights and biases.
func (t *Training) Parameters() int { return len(t.network.parameters) }

// Caveat says what the method overlooks in this problem, if anything.
func (t *Training) Caveat() string {
	if !t.energy && t.Survey.Rough && t.CoefficientVaries() {
		return "the strong residual does not see the jumps of a"
	}
	return ""
}

// Done returns the share of the training that is behind it.
func (t *Training) Done() float64 {
	if t.limit > 0 {
		return min(1, t.Spent.Seconds()/t.limit.Seconds())
	}
	return float64(t.taken) / float64(t.steps)
}

// Step takes one batch.
func (t *Training) Step() (err error) {
	const pointsADraw = 1 << 14 // for which the fields are sampled at once
	began := time.Now()
	defer func() { t.Spent += time.Since(began) }()
	if len(t.pending) == 0 {
		if t.pending, err = t.draw(t.batch, max(1, pointsADraw/t.batch)); err != nil {
			return err
		}
	}
	if loss := t.findGradients(t.pending[0]); !number.Finite(loss) {
		return fmt.Errorf("it diverged: the loss is %g at step %d", loss, t.taken+1)
	}
	t.adam.step(t.workers, t.Done())
	t.pending, t.taken = t.pending[1:], t.taken+1
	return nil
}

// findGradients returns the loss, and leaves a share of its gradient with each worker.
func (t *Training) findGradients(batch *terms) (loss float64) {
	points := batch.points.Len()
	parallel.For(len(t.workers), 1, func(i, _ int) {
		w, end := &t.workers[i], points*(i+1)/len(t.workers)
		w.loss = 0
		for lo := points * i / len(t.workers); lo < end; {
			passes := (end - lo + mostPoints - 1) / mostPoints
			hi := lo + (end-lo)/passes
			w.loss, lo = w.loss+batch.part(lo, hi).addGradient(w.pass, w.gradient), hi
		}
	})
	for _, w := range t.workers {
		loss += w.loss
	}
	return loss
}

// At returns u and its gradient at points, all in the user's units. Where nothing holds u, its mean is 0.
func (t *Training) At(points core.Points) (core.Jet, error) {
	jet, offset := t.scaledAt(t.Domain.ToUnit(points)), t.Units.Offset
	if t.Floating {
		const samples = 1 << 13
		inside, _, err := t.domain.Draw(samples, 1, 1, rand.New(rand.NewPCG(1, 1)))
		if err != nil {
			return nil, err
		}
		offset = -t.Units.U * stat.Mean(t.scaledAt(inside)[0], nil)
	}
	for n := range jet[0] {
		jet[0][n] = offset + t.Units.U*jet[0][n]
		for k := range t.Dim() {
			jet[1+k][n] *= t.Units.U / t.Domain.Length(k)
		}
	}
	return jet, nil
}

func (t *Training) scaledAt(unit core.Points) core.Jet {
	jet := core.Jet(core.NewPoints(1+len(unit), unit.Len()))
	parallel.For(unit.Len(), max(1, int(math.Ceil(float64(unit.Len())/float64(len(t.workers))))), func(first, end int) {
		p := newPass(t.network, false)
		for lo := first; lo < end; lo += mostPoints {
			v := p.forward(unit.Slice(lo, min(lo+mostPoints, end)), metric{})
			for c := range jet {
				copy(jet[c][lo:], p.channel(v, 0, c))
			}
		}
	})
	return jet
}
