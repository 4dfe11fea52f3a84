package run

import (
	"context"
	"path/filepath"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/projection"
)

// openStart puts into the job the model that it is to start from, if there is one.
func (p *plan) openStart(options Options) (err error) {
	const key = "solver.start"
	if options.Start == nil && p.general.Start == "" {
		return nil
	}
	if err := core.CheckWarmStart(p.job.Optimizer); err != nil {
		return err
	}
	if options.Start != nil {
		p.job.Start, p.general.Start = options.Start, ""
		return nil
	}
	// A path is relative to where it was written: the problem file, or else the current folder.
	path := p.general.Start
	if options.Settings["start"] == "" && !p.problem.Overridden(key) && !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(p.problem.Path), path)
	}
	if p.job.Start, err = OpenModel(path); err != nil {
		return &core.InputError{Key: key, Err: err}
	}
	return nil
}

// A start on pieces is projected to about the error that training reaches, onto no more RBFs than it can move in minutes.
const (
	startError                     = 1e-4
	startErrorOnShape              = 3e-3 // the extension to the box has kinks, and training gets less far
	startRBFsANode                 = 4
	fewestStartRBFs, mostStartRBFs = 1 << 10, 1 << 16
)

// projectStart gives an optimizer that trains RBFs a start of Gaussians in place of one on pieces. It leaves a faulty
// model for the optimizer to refuse.
func projectStart(ctx context.Context, run *core.Run) error {
	s := run.Start
	if s == nil || !projection.Applies(s) {
		return nil
	}
	if _, weak := core.As[core.WeakSolver](run.Optimizer); weak {
		run.Start = withoutShape(s)
		return nil
	}
	most := float64(min(max(startRBFsANode*s.Networks[0].Len(), fewestStartRBFs), mostStartRBFs))
	wanted := startError
	if s.Shape != nil {
		wanted = startErrorOnShape
	}
	u, _, err := projection.U(ctx, s, core.Accuracy{U: wanted}, most)
	if err != nil {
		return err
	}
	flux, err := projection.Flux(ctx, s, wanted, most)
	run.Start = &core.Solution{Domain: s.Domain, Basis: basis.Gaussian{}, Names: s.Names, Networks: append([]core.Network{u}, flux...)}
	return err
}

// withoutShape continues a solution to its whole box, since the problem that starts from it may have another domain.
func withoutShape(s *core.Solution) *core.Solution {
	if s.Shape == nil {
		return s
	}
	whole := &core.Solution{Domain: s.Domain, Basis: s.Basis, Names: s.Names}
	for unknown := range s.Networks {
		whole.Networks = append(whole.Networks, projection.Extended(s, unknown))
	}
	return whole
}
