package optimizers

import "github.com/pde/pde/core"

// Understands implements [core.Geometric].
func (e Elements) Understands() (string, core.Geometry) { return e.Name(), core.AnyGeometry }

// Understands implements [core.Geometric].
func (a Auto) Understands() (string, core.Geometry) { return a.Name(), core.AnyGeometry }
