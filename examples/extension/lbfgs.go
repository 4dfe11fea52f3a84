package extension

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/pde/pde/core"
	"github.com/pde/pde/optimizers"
)

// LBFGS moves all weights, centres and shapes by gonum's limited-memory BFGS, on one fixed set of samples.
// The zero value chooses every setting.
type LBFGS struct {
	Iterations int `setting:"iterations" help:"the most line searches" range:"[1,1e7]"`
	Store      int `setting:"store" help:"past steps kept to model the Hessian" range:"[1,1000]"`
	RBFs       int `setting:"rbfs" help:"RBFs of each network" range:"[1,1e9]"`
}

func init() {
	core.Optimizers.Register("limited-memory BFGS, from gonum", func() core.Optimizer { return &LBFGS{} })
}

// Name implements [core.Component].
func (*LBFGS) Name() string { return "lbfgs" }

// Start implements [core.Optimizer].
func (l *LBFGS) Start(ctx context.Context, run *core.Run) (core.Search, error) {
	networks, loss, err := optimizers.Draw(ctx, run, l.RBFs, l.RBFs)
	if err != nil {
		return nil, err
	}
	d := &descent{LBFGS: *l, run: run, loss: loss, networks: networks, best: flatten(networks), scales: stepScales(networks)}
	d.Iterations, d.Store, d.RBFs = cmp.Or(l.Iterations, 1000), cmp.Or(l.Store, 30), networks[0].Len()
	run.Record(&d.LBFGS) // the report shows what was chosen
	floats.Div(d.best, d.scales)
	d.trainer, err = run.Engine.Load(run.Basis, networks, loss)
	return d, err
}

// descent is LBFGS at work. Gonum sees every parameter divided by its scale.
type descent struct {
	LBFGS
	run          *core.Run
	loss         core.Loss
	trainer      core.Trainer
	networks     []core.Network // scratch, into which a vector is unpacked
	best, scales []float64

	method   *optimize.LinesearchMethod // nil before a start or a restart
	at       optimize.Location
	misfit   float64 // at the last point evaluated
	progress core.Progress
}

// Step does one line search. One that fails is tried again with no memory, and if that fails too the search has
// reached the device's precision.
func (d *descent) Step(ctx context.Context) (core.Progress, error) {
	fresh := d.method == nil
	var next optimize.Operation
	var stuck error
	if fresh {
		d.method = &optimize.LinesearchMethod{NextDirectioner: &optimize.LBFGS{Store: d.Store}, Linesearcher: &optimize.MoreThuente{}}
		d.at = optimize.Location{X: slices.Clone(d.best)}
		if err := d.evaluate(ctx); err != nil {
			return d.progress, err
		}
		d.progress.Loss, d.progress.Misfit = d.at.F, d.misfit
		next, stuck = d.method.Init(&d.at)
	} else {
		next, stuck = d.method.Iterate(&d.at)
	}
	for ; stuck == nil && next != optimize.MajorIteration; next, stuck = d.method.Iterate(&d.at) {
		if err := d.evaluate(ctx); err != nil {
			return d.progress, err
		}
	}
	p := &d.progress
	if stuck == nil {
		copy(d.best, d.at.X)
		p.Loss, p.Misfit = d.at.F, d.misfit
	} else {
		d.method = nil
	}
	p.Unit, p.Step, p.Steps, p.RBFs = "iteration", p.Step+1, d.Iterations, d.RBFs
	p.Done = p.Step == p.Steps || fresh && stuck != nil
	return *p, nil
}

// evaluate has the device find the loss and its gradient at d.at.X.
func (d *descent) evaluate(ctx context.Context) error {
	if err := d.trainer.Write(core.Parameters, d.unpack(d.at.X)); err != nil {
		return err
	}
	penalties := d.loss.Penalties()
	means := make([]float64, len(penalties))
	if err := d.trainer.Gradient(d.loss.All(), penalties, means); err != nil {
		return err
	}
	gradient, err := d.trainer.Read(core.Gradients)
	if err != nil {
		return err
	}
	d.at.F, d.misfit, d.at.Gradient = floats.Dot(penalties, means), floats.Sum(means), flatten(gradient)
	if math.IsNaN(d.at.F) || math.IsInf(d.at.F, 0) {
		return errors.New("lbfgs diverged: the loss is not finite")
	}
	floats.Mul(d.at.Gradient, d.scales)
	return ctx.Err()
}

func (d *descent) Networks() ([]core.Network, error) {
	var networks []core.Network
	for _, n := range d.unpack(d.best) {
		networks = append(networks, n.Clone())
	}
	return optimizers.Centred(d.run, networks), nil
}

func (d *descent) Close() error { return d.trainer.Close() }

func (d *descent) unpack(x []float64) []core.Network {
	x = floats.MulTo(make([]float64, len(x)), x, d.scales)
	for _, n := range d.networks {
		for _, array := range n.Arrays() {
			x = x[copy(array, x):]
		}
	}
	return d.networks
}

func flatten(networks []core.Network) (x []float64) {
	for _, n := range networks {
		x = append(x, slices.Concat(n.Arrays()...)...)
	}
	return x
}

// stepScales returns changes of the parameters that matter about equally, whatever the width of their RBF.
func stepScales(networks []core.Network) (scales []float64) {
	for _, n := range networks {
		s := n.Clone()
		for i := range s.Weights {
			s.Weights[i] = 1 / n.Norm(i)
			for k, shapes := range n.Shapes {
				width := 1 / (1 + math.Abs(shapes[i]))
				s.Centres[k][i], s.Shapes[k][i] = width, 1/width
			}
		}
		scales = append(scales, slices.Concat(s.Arrays()...)...)
	}
	return scales
}
