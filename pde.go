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
