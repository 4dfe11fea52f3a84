package extension

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/formulations"
)

// Gravity is Darcy flow of a fluid whose weight w a volume varies, as where sea water meets fresh. The last axis, e,
// points up, and u is the pressure: −div(a(∇u + w·e)) = f.
type Gravity struct{ formulations.Mixed }

func init() {
	core.Formulations.Register("Darcy flow under gravity, −div(a(∇u + w·e)) = f", func() core.Formulation { return &Gravity{} })
}

// Name implements [core.Component].
func (*Gravity) Name() string { return "gravity" }

// Fields implements [core.Formulation]: these are the keys of [equation].
func (g *Gravity) Fields() []core.FieldSpec {
	return append(g.Mixed.Fields(), core.FieldSpec{Name: "w", Help: "the fluid's weight a volume"})
}

// Bind adds the load −∫ w·ae·∇v to the weak form of diffusion.
func (g *Gravity) Bind(_ context.Context, run *core.Run) (core.System, error) {
	a, w, dim := run.Problem.Equation["a"], run.Problem.Equation["w"][0], run.Problem.Domain.Dim()
	load := make(core.Coefficient, dim)
	for k := range load {
		load[k] = core.Constant(0)
		if entry := a.Entry(dim, k, dim-1); entry != nil {
			load[k] = core.Product(core.Constant(-1), w, entry)
		}
	}
	form := formulations.DiffusionForm(run)
	form.Terms = append(form.Terms, core.WeakTerm{Test: core.OfGradient, Coefficient: load})
	return g.System(run, form)
}
