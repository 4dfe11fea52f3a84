package training

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space/cut"
	"github.com/pde/pde/internal/support/disjoint"
	"github.com/pde/pde/internal/support/number"
)

// bodies joins the fragments of a mesh into the separate bodies of the domain.
type bodies struct {
	mesh   *cut.Mesh
	joined disjoint.Sets
	held   []bool // a Dirichlet or Robin condition holds on the fragment
}

func newBodies(mesh *cut.Mesh) bodies {
	b := bodies{mesh, disjoint.New(len(mesh.Parts)), make([]bool, len(mesh.Parts))}
	for _, contact := range mesh.Contacts {
		b.joined.Join(contact.Lower, contact.Upper)
	}
	return b
}

// joinOpposite joins the fragment of a surface on a periodic face to those that it meets on the opposite face.
func (b bodies) joinOpposite(s cut.Surface) {
	unit := unitPoints(b.mesh, s)
	for i := range unit.Len() {
		var x [core.MaxDim]float64
		copy(x[:], unit.Point(i))
		x[s.Face.Axis()] = float64(s.Face.Opposite().Side())
		if _, other := b.mesh.Locate(x); other >= 0 {
			b.joined.Join(int32(s.Fragment), int32(other))
		}
	}
}

// loose returns a fragment of a body that nothing holds, or nil if there is none or that is the only body.
func (b bodies) loose() *cut.Fragment {
	held := map[int32]bool{}
	for i := range int32(len(b.joined)) {
		held[b.joined.Root(i)] = held[b.joined.Root(i)] || b.held[i]
	}
	for i := range int32(len(b.joined)) {
		if len(held) > 1 && !held[b.joined.Root(i)] {
			return &b.mesh.Parts[i]
		}
	}
	return nil
}

// checkBodies refuses a loose body beside others, since one network cannot give each its own mean, and a single one whose
// data do not balance. A system without a weak form is left to see to both.
func (d *Domain) checkBodies(b bodies, even core.Points) error {
	e, err := equation.Of(d.run)
	if e == nil || e.Reaction > 0 {
		return err
	}
	loose := b.loose()
	if loose != nil {
		unit := core.NewPoints(e.Dim(), 1)
		for k := range unit {
			unit[k][0] = loose.Inner[k]
		}
		return core.Invalid("boundary", "nothing holds u on the separate body at %s, and %s cannot fix its mean; use --method elements",
			core.FormatPoint(core.Points(e.Domain.FromUnit(unit)).Point(0)), d.run.Optimizer.Name())
	}
	if !e.Floating {
		return nil
	}
	return d.checkBalance(e, e.Domain.FromUnit(even))
}

func (d *Domain) checkBalance(e *equation.Equation, even core.Points) error {
	const sampling = 0.01 // of ∫|f| + ∮|h|: several times what the samples of a thin domain miss
	f, err := core.Sample(e.F, even)
	if err != nil {
		return err
	}
	source, inflow, gross := stat.Mean(f, nil)*d.volume(), 0.0, stat.Mean(number.Map(f, math.Abs), nil)*d.volume()
	conditions := e.Boundaries()
	for _, r := range d.rims {
		if conditions[r.boundary].Kind == core.Periodic {
			continue
		}
		h, err := core.SampleBoundary(conditions[r.boundary].Value, e.Domain.FromUnit(r.points), r.normals)
		if err != nil {
			return err
		}
		inflow, gross = inflow+stat.Mean(h, r.areas)*r.area(), gross+stat.Mean(number.Map(h, math.Abs), r.areas)*r.area()
	}
	if math.Abs(source+inflow) > sampling*gross {
		return core.Invalid("boundary", "nothing holds u on the body at %s, so its data must balance, but ∫f is about %.3g and the inflow ∮h %.3g; correct them, or give a Dirichlet or Robin condition",
			core.FormatPoint(even.Point(even.Len()/2)), source, inflow)
	}
	return nil
}
