// Package sparsifiers holds the ways to make the u network small.
package sparsifiers

import (
	"context"

	"github.com/pde/pde/core"
)

// None keeps every RBF.
type None struct{}

var _ core.Sparsifier = None{}

func init() { core.Sparsifiers.Register("keeps every RBF", func() core.Sparsifier { return None{} }) }

// Name implements [core.Component].
func (None) Name() string { return "none" }

// Understands implements [core.Geometric].
func (n None) Understands() (string, core.Geometry) { return n.Name(), core.AnyGeometry }

// Start implements [core.Sparsifier].
func (None) Start(context.Context, *core.Run, core.Search) (core.Pruner, error) { return idle{}, nil }

// idle is a pruner that does nothing. Others embed it and replace the half that they need.
type idle struct{}

func (idle) AfterStep(context.Context, core.Progress) error { return nil }
func (idle) Finish(context.Context, *core.Outcome) error    { return nil }
