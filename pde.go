// Package pde solves multiscale elliptic problems with sparse networks of radial basis functions.
//
// [Load] reads a problem file, [Solve] solves a problem, [Result.Save] writes the model with its report, and [Open]
// reads a model back. [Effective] encloses the effective conductivity of a medium. Package core holds the interfaces of the
// components that a solve is made of.
package pde

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/run"
	"github.com/pde/pde/plugins"
)

// Version is the release of this module, as reports and models state it.
const Version = "0.1.0"

// ErrNoCUDA is wrapped by the error of a solve on the device cuda, in a program that was built without the driver.
var ErrNoCUDA = cuda.ErrNotLinked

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

// Components describes every registered component, kind by kind.
func Components() []core.Description { return run.Components() }

// Combination says whether some components, by name, work together.
type Combination struct {
	Method, Sparsifier, Basis, Formulation string
	// Refusal is nil if they do, and otherwise says what to use instead.
	Refusal error
	// Tried is false if the formulation does not take the small problem on which they are tried. Refusal then says why.
	Tried bool
}

// Combinations tries each registered method with each sparsifier: with every basis and the default formulation, and
// then with Gaussians and every other formulation. It solves nothing.
func Combinations(ctx context.Context) (list []Combination) {
	for _, c := range run.Combinations(ctx) {
		list = append(list, Combination(c))
	}
	return list
}

// GeneralSettings lists the keys of [solver] that belong to no component, with their defaults.
func GeneralSettings() []core.Setting { return run.GeneralSettings() }

// PluginListing is an installed plugin, or the reason why it does not work.
type PluginListing = plugins.Listing

// PluginNames returns the names of the installed plugins. It runs none.
func PluginNames() []string { return plugins.Names() }

// Plugins runs the named plugins just long enough for each to describe itself.
func Plugins(ctx context.Context, names ...string) []PluginListing {
	return plugins.List(ctx, names...)
}
