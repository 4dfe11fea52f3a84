package run

import (
	"path/filepath"

	"github.com/pde/pde/core"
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
