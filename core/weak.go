package core

// WeakSystem is a System that also states its equation for u as a weak form. It then has the methods that solve
// to a tolerance, the bound and the outflows. Its unknowns are u alone, or u and the flux p_x, p_y….
type WeakSystem interface {
	System
	// WeakForm returns the same equation as the residuals do.
	WeakForm() WeakForm
}

// WeakSolver is an Optimizer that works from the weak form alone. It reads no residual and trains nothing, so the
// settings that are tagged for:"training" are not reported as used.
type WeakSolver interface {
	Optimizer
	// SolvesWeakForm marks the property.
	SolvesWeakForm()
}

// WeakForm says that u meets the Dirichlet conditions, and that for every v that vanishes where they hold
//
//	∫ (the terms in u and v) + ∮ αuv = ∫ (the terms in v alone) + ∮ hv,
//
// with α and h from the Neumann and Robin conditions. It is in the user's units. Terms of one kind add up:
//
//	Test        Trial       term      Coefficient
//	OfGradient  OfGradient  ∇v·a∇u    a positive scalar, or a symmetric positive definite tensor; one such term is needed
//	OfValue     OfValue     cuv       a scalar that is not negative
//	OfValue     (none)      fv        a scalar
//	OfGradient  (none)      g·∇v      an entry for each axis
//
// So −div p + cu = f with the flux p = a∇u − g, and it is n·p that the Neumann and Robin conditions prescribe.
type WeakForm struct {
	Terms    []WeakTerm
	Boundary []Condition // one for each [Face]
}

// WeakTerm is the product of a coefficient, an operand of the test function v and, if Trial is set, one of u.
// Scales and jumps are looked for in the fields that the formulation declares, so a coefficient must be made of those;
// and that of ∇v·a∇u must owe its jumps to fields that are declared [FieldSpec.Elliptic].
type WeakTerm struct {
	Test, Trial Operand
	Coefficient Coefficient
}

// Operand is what a [WeakTerm] takes of a function.
type Operand int

// The operands. The zero value is none.
const (
	OfValue Operand = iota + 1
	OfGradient
)
