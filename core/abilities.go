package core

import "strings"

// As finds an optional interface T of a component other than a Basis, or of a System, Engine or Search. It looks at the value and then,
// as long as that has a method Unwrap which returns a V, at what it wraps. So a wrapper with such a method keeps the
// abilities of its inner value. A wrapper that changes the equation must not have one.
func As[T, V any](value V) (T, bool) {
	for {
		if found, ok := any(value).(T); ok {
			return found, true
		}
		wrapper, ok := any(value).(interface{ Unwrap() V })
		if !ok {
			var none T
			return none, false
		}
		value = wrapper.Unwrap()
	}
}

func has[T, V any](value V) bool {
	_, ok := As[T](value)
	return ok
}

// Ability is something that one component may need of the rest of a run.
type Ability int

// The abilities. docs/extending.md says which interface gives each.
const (
	GaussianBasis Ability = iota
	LatticeForm
	VanishingResiduals
	TensorProducts
	Pruning
	WeakFormOffered
	BoundaryResiduals
	PeriodicResiduals
)

// ability is a row of the one table that says what goes with what. A refusal reads
// "COMPONENT needs NEED, and SUPPLIER LACK; use REMEDY".
type ability struct {
	key                string // of the supplier
	need, lack, remedy string
	// find returns the component that should supply the ability, and whether it does.
	find func(*Run, Search) (Component, bool)
}

var abilities = map[Ability]ability{
	GaussianBasis: {
		key: "solver.basis", need: "a basis that is a product of Gaussians", lack: "is not", remedy: "--basis gaussian",
		find: func(r *Run, _ Search) (Component, bool) {
			basis, ok := r.Basis.(KernelBasis)
			return r.Basis, ok && basis.Kernel() == GaussianKernel
		},
	},
	LatticeForm: {
		key: "solver.formulation", need: "a weak form", lack: "has no form on a lattice",
		find: func(r *Run, _ Search) (Component, bool) {
			return r.Formulation, has[WeakSystem](r.System) || has[LatticeSystem](r.System)
		},
	},
	WeakFormOffered: {
		key: "solver.formulation", need: "a weak form", lack: "offers none",
		find: func(r *Run, _ Search) (Component, bool) { return r.Formulation, has[WeakSystem](r.System) },
	},
	BoundaryResiduals: {
		key: "solver.formulation", need: "residuals on the boundary of a shape", lack: "has them only on faces",
		find: func(r *Run, _ Search) (Component, bool) { return r.Formulation, has[ShapeSystem](r.System) },
	},
	PeriodicResiduals: {
		key: "solver.formulation", need: "residuals on periodic faces", lack: "has none",
		find: func(r *Run, _ Search) (Component, bool) { return r.Formulation, has[PeriodicSystem](r.System) },
	},
	VanishingResiduals: {
		key: "solver.formulation", need: "a sum of squares for its least-squares fit", lack: "is an energy", remedy: "--formulation mixed",
		find: func(r *Run, _ Search) (Component, bool) { return r.Formulation, !has[EnergySystem](r.System) },
	},
	TensorProducts: {
		key: "solver.device", need: "a device for products of banded matrices", lack: "cannot compute them", remedy: "--device cpu",
		find: func(r *Run, _ Search) (Component, bool) { return r.Device, has[TensorEngine](r.Engine) },
	},
	Pruning: {
		key: "solver.method", need: "a search that can be pruned between its steps", lack: "does not allow that",
		find: func(r *Run, search Search) (Component, bool) { return r.Optimizer, has[PrunableSearch](search) },
	},
}

// Needs is what an optimizer or a sparsifier demands of the rest of a run. Its Start begins by checking them.
type Needs struct {
	Abilities []Ability
	Instead   string // what to use in place of the component, as in "--method adam"
}

// Check returns an [InputError] for the first ability that the run lacks, which says what to use instead. An optimizer
// passes no search.
func (n Needs) Check(component Component, run *Run, search Search) error {
	if err := checkGeometry(run.Problem, component); err != nil {
		return err
	}
	for _, wanted := range n.Abilities {
		a := abilities[wanted]
		supplier, found := a.find(run, search)
		if found {
			continue
		}
		if _, ok := component.(Sparsifier); ok {
			a.key = "solver.sparsifier"
		}
		remedies := a.remedy + ", or " + n.Instead
		if a.remedy == "" || n.Instead == "" {
			remedies = a.remedy + n.Instead
		}
		return Invalid(a.key, "%s needs %s, and %s %s; use %s", component.Name(), a.need, supplier.Name(), a.lack, remedies)
	}
	return nil
}

// Geometry is a set of the things that a problem may have beyond a box with a condition on each face.
type Geometry uint

// The members of a [Geometry].
const (
	Shapes        Geometry = 1 << iota // [Problem.Inside]
	BoundaryParts                      // [Problem.Parts]
	PointSources                       // [Problem.Sources]
	Axisymmetry                        // [Problem.Axisymmetric]
	PeriodicFaces                      // [Periodic]

	AnyGeometry = Shapes | BoundaryParts | PointSources | Axisymmetry | PeriodicFaces
)

// String lists the members, as in "shapes, boundary parts".
func (g Geometry) String() string {
	var names []string
	for bit, name := range []string{"shapes", "boundary parts", "point sources", "axisymmetry", "periodic faces"} {
		if g&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// Geometric is an Optimizer, a Formulation or a Sparsifier that serves problems with some [Geometry]. Any other is
// refused on them.
type Geometric interface {
	// Understands returns the component's name and what it takes into account. It counts only for a component of that name,
	// so one that embeds another must declare for itself.
	Understands() (name string, geometry Geometry)
}

// understood returns what a component declares for itself.
func understood(c Component) Geometry {
	declared, ok := As[Geometric](c)
	switch c := c.(type) { // Unwrap returns the component's own kind
	case Optimizer:
		declared, ok = As[Geometric](c)
	case Formulation:
		declared, ok = As[Geometric](c)
	case Sparsifier:
		declared, ok = As[Geometric](c)
	}
	if !ok {
		return 0
	}
	name, geometry := declared.Understands()
	if name != c.Name() {
		return 0
	}
	return geometry
}

func (p *Problem) geometry() (g Geometry) {
	for bit, present := range [...]bool{p.Inside != nil, len(p.Parts) > 0, len(p.Sources) > 0, p.Axisymmetric, p.HasPeriodicFaces()} {
		if present {
			g |= 1 << bit
		}
	}
	return g
}

// checkGeometry refuses the first component that would solve a simpler problem than the one that is posed.
func checkGeometry(p *Problem, components ...Component) error {
	for _, c := range components {
		if p == nil || p.geometry()&^understood(c) == 0 {
			continue
		}
		kind, remedy := "method", "elements"
		switch c.(type) {
		case Formulation:
			kind, remedy = "formulation", "mixed"
		case Sparsifier:
			kind, remedy = "sparsifier", "none"
		}
		return Invalid("solver."+kind, "the %s %q does not take %v, which this problem has; use --%[1]s %[4]s", kind, c.Name(), p.geometry()&^understood(c), remedy)
	}
	return nil
}

// worksToTolerance reports whether anything in a job does, and refuses a tolerance that nothing would work to.
func (j Job) worksToTolerance() (bool, error) {
	works := has[Tolerant](j.Optimizer) || has[Tolerant](j.Sparsifier)
	if works || j.Tolerance == (Accuracy{}) {
		return works, nil
	}
	remedy := "--method lattice or --sparsifier budget"
	if j.Problem != nil && !j.Problem.Plain() {
		remedy = "--method elements"
	}
	return false, Invalid(j.toleranceKey(), "the method %q runs its course and cannot work to a tolerance; use %s, or leave the tolerance out", j.Optimizer.Name(), remedy)
}

// CheckWarmStart refuses an optimizer that cannot begin from a model.
func CheckWarmStart(optimizer Optimizer) error {
	if !has[WarmStarter](optimizer) {
		return Invalid("solver.start", "the method %q cannot start from a model; use --method adam, lsq or elements", optimizer.Name())
	}
	return nil
}
