package pde

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/problemfile"
)

// Problem is a problem with what its file says beside the equation.
type Problem struct {
	core.Problem
	Name       string             // the file's name without its extension
	Path       string             // the file, for messages; empty for a problem built in Go
	Parameters map[string]float64 // as used, after overrides
	Exact      core.Field         // the known solution, or nil; solvers never see it
	// Settings is the [solver] table. Numbers and booleans are written out; a text given for a numeric setting is
	// an expression of the parameters.
	Settings map[string]string
	// Fingerprint changes whenever the domain, equation, boundary, fields or parameters do. A checkpoint is
	// resumed only if it matches.
	Fingerprint string

	origin problemfile.Origin
}

// Load reads a problem file, which docs/problem-file.md describes. Each override is KEY=VALUE, where KEY is a
// parameter, as in "eps=0.05", or a dotted key, as in "solver.epochs=60". The caller closes the problem.
//
// An error is a [core.InputError] that names the file, the line, the key and the cause. The keys of [equation] and
// [solver] depend on the components, so they are checked when the problem is solved. Load starts the plugins that
// the file names; the failure of one is not an error of input.
func Load(path string, overrides ...string) (*Problem, error) {
	p, err := problemfile.Load(path, overrides...)
	if err != nil {
		return nil, err
	}
	return &Problem{
		Problem: p.Problem, Name: p.Name, Path: p.Path, Parameters: p.Parameters, Exact: p.Exact,
		Settings: p.Settings, Fingerprint: p.Fingerprint, origin: p.Origin,
	}, nil
}

// Close frees what the problem's named fields hold, and ends its plugins. It may be called more than once.
func (p *Problem) Close() error { return p.origin.Close() }

// internal returns the problem as it now stands, with the caller's changes. It returns nil for nil.
func (p *Problem) internal() *problemfile.Problem {
	if p == nil {
		return nil
	}
	return &problemfile.Problem{
		Problem: p.Problem, Name: p.Name, Path: p.Path, Parameters: p.Parameters, Exact: p.Exact,
		Settings: p.Settings, Fingerprint: p.Fingerprint, Origin: p.origin,
	}
}
