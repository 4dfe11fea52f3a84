package kit_test

import (
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/plugins/kit"
)

type ripple struct {
	Period float64 `setting:"period" help:"along x" range:"(0,inf)"`
	Depth  float64 `setting:"depth" help:"of the ripple" range:"[0,1)"`
}

func (r *ripple) Build(core.Box) (core.Coefficient, error) {
	k := func(x []float64) float64 { return 1 + r.Depth*math.Sin(2*math.Pi*x[0]/r.Period) }
	return core.Coefficient{core.Func(k)}, nil
}

// This is the main of pde-plugin-ripple.
func ExampleServe() {
	kit.Serve(kit.Info{Name: "ripple", Version: "1", Help: "a sine along x"}, &ripple{Period: 0.1, Depth: 0.5})
}
