package sparsifiers

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/training"
)

// L1 is the sparsifier of the paper's Algorithm 1. Once the loss has levelled off it adds an ℓ1 penalty on u's
// weights and prunes at intervals; the last epochs run without either. The zero value chooses every setting.
type L1 struct {
	Shrinkage    string  `setting:"shrinkage" help:"subgradient adds λ3‖w‖₁ to the loss; proximal soft-thresholds each RBF by its norm, and prunes down to keep" choices:"proximal,subgradient"`
	Lambda3      float64 `setting:"lambda3" help:"penalty of the ℓ1 norm; for proximal, relative to the weakest RBF that is kept" range:"(0,1e12]"`
	Keep         int     `setting:"keep" help:"the most RBFs that proximal leaves" range:"[1,1e9]"`
	Gate         string  `setting:"gate" help:"absolute opens when the loss changes by less than tol1 between checks; relative by less than that share, or after a third of sparse_epochs" choices:"relative,absolute"`
	Tol1         float64 `setting:"tol1" help:"the change of the loss that counts as a plateau" range:"(0,1e30]"`
	Tol2         float64 `setting:"tol2" help:"weights below this are pruned" range:"(0,1e30]"`
	CheckEvery   int     `setting:"check_every" help:"epochs between checks and prunings (the paper's Check_iter)" range:"[1,1e7]"`
	SparseEpochs int     `setting:"sparse_epochs" help:"the epoch at which the penalty and the pruning end (the paper's SparseNiter)" range:"[1,1e7]"`
}

var _ core.Sparsifier = (*L1)(nil)

func init() {
	core.Sparsifiers.Register("an ℓ1 penalty with pruning, during training", func() core.Sparsifier { return &L1{} })
}

// Name implements [core.Component].
func (*L1) Name() string { return "l1" }

// Understands implements [core.Geometric]. It sees only the networks and the loss.
func (l *L1) Understands() (string, core.Geometry) { return l.Name(), core.AnyGeometry }

// Start implements [core.Sparsifier].
func (l *L1) Start(_ context.Context, run *core.Run, search core.Search) (core.Pruner, error) {
	needs := core.Needs{Abilities: []core.Ability{core.Pruning}, Instead: "--sparsifier none, or --method adam"}
	if err := needs.Check(l, run, search); err != nil {
		return nil, err
	}
	prunable, _ := core.As[core.PrunableSearch](search)
	if l.Shrinkage == "subgradient" && l.Keep != 0 {
		return nil, core.Invalid("solver.keep", "subgradient shrinkage leaves the count to lambda3; set solver.shrinkage = \"proximal\" to aim at one")
	}
	p := &l1Pruner{L1: *l, search: prunable, warm: run.Start != nil}
	_, p.energy = core.As[core.EnergySystem](run.System)
	p.chooseSettings(run)
	if end := min(p.SparseEpochs, prunable.Steps()); l.Keep != 0 && p.CheckEvery >= end {
		return nil, core.Invalid("solver.keep", "cannot be reached: pruning ends at epoch %d, and the first check is at %d; raise epochs and sparse_epochs, or lower check_every", end, p.CheckEvery)
	}
	run.Record(&p.L1)
	if run.Resume != nil {
		s := run.Resume[l1Key]
		if len(s) != 4 {
			return nil, core.Invalid("", "the checkpoint does not fit the l1 sparsifier; start again without --resume")
		}
		p.recorded, p.threshold, p.openedAt, p.openedWith = s[0], s[1], int(s[2]), s[3]
	}
	return p, nil
}

type l1Pruner struct {
	idle
	L1
	search core.PrunableSearch
	warm   bool // the search began from a model, which is not shrunk unless it is to lose RBFs
	energy bool // the loss is an energy

	recorded   float64 // the loss at the last check
	threshold  float64 // the absolute gate lets the penalty act while the loss is below this
	openedAt   int     // the epoch at which the gate opened; 0 until then
	openedWith float64 // the RBFs then
}

const l1Key = "l1.gate"

func (p *l1Pruner) Save(state core.State) error {
	state[l1Key] = []float64{p.recorded, p.threshold, float64(p.openedAt), p.openedWith}
	return nil
}

func (p *l1Pruner) chooseSettings(run *core.Run) {
	p.Shrinkage = cmp.Or(p.Shrinkage, "proximal")
	if p.Shrinkage == "proximal" {
		p.Lambda3, p.Keep = cmp.Or(p.Lambda3, 0.015), cmp.Or(p.Keep, training.KeptRBFs(run))
	}
	p.Lambda3 = cmp.Or(p.Lambda3, 0.001)
	p.Gate = cmp.Or(p.Gate, "relative")
	p.Tol1 = cmp.Or(p.Tol1, 0.02)
	p.Tol2 = cmp.Or(p.Tol2, 1e-12)
	p.SparseEpochs = cmp.Or(p.SparseEpochs, max(2, p.search.Steps()*9/20))
	p.CheckEvery = cmp.Or(p.CheckEvery, max(1, min(p.SparseEpochs, p.search.Steps())/60))
}

// AfterStep is steps 4.2 and 4.4 to 4.6 of Algorithm 1.
func (p *l1Pruner) AfterStep(_ context.Context, progress core.Progress) error {
	epoch := progress.Step
	if p.energy {
		progress.Misfit = progress.Loss // without their signs, its squares need not fall
	}
	if epoch%p.CheckEvery == 0 {
		if p.openedAt == 0 && p.levelled(progress) {
			p.openedAt, p.openedWith, p.threshold = epoch, float64(progress.RBFs), progress.Misfit+p.Tol1
		}
		p.recorded = progress.Misfit
		if p.openedAt > 0 && epoch < p.SparseEpochs && !progress.Done {
			if err := p.prune(epoch); err != nil {
				return err
			}
		}
	}
	switch {
	case p.openedAt == 0 || epoch >= p.SparseEpochs || p.Gate == "absolute" && progress.Misfit > p.threshold:
		p.search.Penalise(0, 0)
	case p.Shrinkage == "subgradient":
		p.search.Penalise(p.Lambda3, 0)
	}
	return nil
}

func (p *l1Pruner) levelled(progress core.Progress) bool {
	change := math.Abs(p.recorded - progress.Misfit)
	if p.Gate == "absolute" {
		return change < p.Tol1
	}
	return change < p.Tol1*math.Abs(progress.Misfit) || 3*progress.Step >= min(p.SparseEpochs, p.search.Steps())
}

func (p *l1Pruner) prune(epoch int) error {
	networks, err := p.search.Networks()
	if err != nil {
		return err
	}
	u := networks[0]
	kept := make([]int, u.Len())
	for i := range kept {
		kept[i] = i
	}
	if p.Shrinkage == "proximal" && u.Len() > 0 {
		kept = p.strongest(u, kept, epoch)
	}
	// A soft threshold holds weights at zero for a while, and they may return, so proximal spares Keep of them.
	for j := len(kept) - 1; j >= p.Keep; j-- {
		if math.Abs(u.Weights[kept[j]]) < p.Tol2 {
			kept[j] = -1
		}
	}
	kept = slices.DeleteFunc(kept, func(i int) bool { return i < 0 })
	slices.Sort(kept)
	return p.search.Keep(kept)
}

// strongest sorts RBFs by falling norm, and returns as many as a descent to Keep allows at this epoch, which is quick
// at first and slow at the end. It sets the soft threshold by the weakest RBF that is to stay.
func (p *l1Pruner) strongest(u core.Network, rbfs []int, epoch int) []int {
	strength := make([]float64, u.Len())
	for i, w := range u.Weights {
		strength[i] = math.Abs(w) * u.Norm(i)
	}
	slices.SortStableFunc(rbfs, func(i, j int) int { return cmp.Compare(strength[j], strength[i]) })
	keep := min(p.Keep, u.Len())
	if p.openedWith > float64(p.Keep) || !p.warm {
		p.search.Penalise(0, p.Lambda3*strength[rbfs[keep-1]])
	}
	last := (min(p.SparseEpochs, p.search.Steps()) - 1) / p.CheckEvery * p.CheckEvery
	left := float64(last-epoch) / float64(max(1, last-p.openedAt))
	count := int(math.Round(float64(keep) * math.Pow(p.openedWith/float64(keep), math.Pow(left, 1.5))))
	return rbfs[:min(max(count, keep), u.Len())]
}
