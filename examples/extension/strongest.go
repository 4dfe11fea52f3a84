package extension

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// Strongest prunes once, half way through training, to the RBFs of u with the largest H¹ norms.
type Strongest struct {
	Share float64 `setting:"share" help:"the part of the RBFs that is kept" range:"(0,1]"`
}

func init() {
	core.Sparsifiers.Register("keeps the strongest RBFs, half way through", func() core.Sparsifier { return &Strongest{Share: 0.5} })
}

// Name implements [core.Component].
func (*Strongest) Name() string { return "strongest" }

// Start implements [core.Sparsifier].
func (s *Strongest) Start(_ context.Context, run *core.Run, search core.Search) (core.Pruner, error) {
	prunable, ok := search.(core.PrunableSearch)
	if !ok {
		return nil, core.Invalid("solver.sparsifier", "strongest prunes during training, which %s does not allow; use --method adam", run.Optimizer.Name())
	}
	return pruner{prunable, cmp.Or(s.Share, 0.5)}, nil
}

type pruner struct {
	search core.PrunableSearch
	share  float64
}

func (p pruner) AfterStep(_ context.Context, progress core.Progress) error {
	if progress.Step != (progress.Steps+1)/2 {
		return nil
	}
	networks, err := p.search.Networks()
	if err != nil {
		return err
	}
	u := networks[0]
	weakness, order := make([]float64, u.Len()), make([]int, u.Len())
	for i, w := range u.Weights {
		weakness[i] = -math.Abs(w) * u.Norm(i)
	}
	floats.Argsort(weakness, order)
	return p.search.Keep(order[:int(math.Ceil(p.share*float64(u.Len())))])
}

func (pruner) Finish(context.Context, *core.Outcome) error { return nil }
