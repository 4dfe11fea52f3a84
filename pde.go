// Package pde solves multiscale elliptic problems with sparse networks of radial basis functions.
//
// [Load] reads a problem file, [Solve] solves a problem, [Result.Save] writes the model with its report, and [Open]
// reads a model back. Package core holds the interfaces of the components that a solve is made of.
package pde

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda"
	"github.com/pde/pde/internal/run"
	"github.com/pde/pde/plugins"
)

// Version is the release of this module, as reports and models state it.
const Version = "0.1.0"

// ErrNoCUDA is wrapped by the error of a solve on the device cuda, in a program that was built without the driver.
var ErrNoCUDA = cuda.ErrNotLinked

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
