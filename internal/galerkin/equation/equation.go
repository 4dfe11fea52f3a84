// Package equation gathers the terms of a weak form into
//
//	−div p + cu = f, with p = a∇u − g,
//
// checks that this has a solution, and measures the typical sizes of its parts. It knows no space.
package equation

import (
	"fmt"
	"slices"

	"github.com/pde/pde/core"
)

// Equation is a weak form with one coefficient for each kind of term. Its fields are guarded.
type Equation struct {
	Domain   core.Box
	A        core.Coefficient
	C        core.Field // nil if there is no such term
	F        core.Field
	G        []core.Field     // one for each axis; nil if there is no such term
	Boundary []core.Condition // of the faces; on a shape a Value may be nil
	// Problem is the run's, for its shape, parts and sources. The equation's own fields are those above.
	Problem *core.Problem

	Survey   *core.Survey
	Units    Units
	Reaction float64 // a typical value of c
	Floating bool    // nothing holds u, so it is fixed by having the mean zero
}

// Dim returns the number of axes.
func (e *Equation) Dim() int { return e.Domain.Dim() }

// Boundaries is [core.Problem.Boundaries], with the equation's own conditions on the faces.
func (e *Equation) Boundaries() []core.Part {
	list := e.Problem.Boundaries()
	for face, c := range e.Boundary {
		list[face].Condition = c
	}
	return list
}

// New returns the equation of a weak form on a run's problem. It refuses one that has no solution.
func New(run *core.Run, form core.WeakForm) (*Equation, error) {
	e, err := gather(run, form)
	if err != nil {
		return nil, err
	}
	if !e.Problem.Plain() { // each of its bodies must balance, and only a solver finds those
		return e, e.measureShape()
	}
	if e.Reaction, err = e.meanReaction(); err != nil {
		return nil, err
	}
	if err := e.measureUnits(); err != nil {
		return nil, err
	}
	return e, e.checkBalance()
}

// NewPartial is New for a form to which the caller will add terms, with a typical c if one of them is cu. Whether the
// whole has a solution is left to the caller.
func NewPartial(run *core.Run, form core.WeakForm, reaction float64) (*Equation, error) {
	e, err := gather(run, form)
	if err != nil {
		return nil, err
	}
	e.Reaction = reaction
	if !e.Problem.Plain() {
		return e, e.measureShape()
	}
	return e, e.measureUnits()
}

// holder is a weak system that has gathered its equation already.
type holder interface{ Equation() *Equation }

// Of returns the equation of a run's system, in the units of its unknown u. It returns nil if the system has no weak form.
func Of(run *core.Run) (*Equation, error) {
	system, ok := core.As[core.WeakSystem](run.System)
	if !ok {
		return nil, nil
	}
	if held, ok := system.(holder); ok {
		return held.Equation(), nil
	}
	e, err := New(run, system.WeakForm())
	if err != nil {
		return nil, err
	}
	unknowns := run.System.Unknowns()
	if len(unknowns) != 1 && len(unknowns) != 1+e.Dim() {
		return nil, fmt.Errorf("formulation %q has %d unknowns; a weak form needs u alone, or u and a flux for each axis", run.Formulation.Name(), len(unknowns))
	}
	e.Units.Offset, e.Units.U = unknowns[0].Offset, unknowns[0].Unit
	return e, nil
}

// Plain reports whether the equation is −div(a∇u) + cu = f with a problem's own fields and conditions.
func (e *Equation) Plain(p *core.Problem) bool {
	same := func(name string, fields ...core.Field) bool {
		return slices.Equal(slices.DeleteFunc(slices.Clone(fields), isZero), slices.DeleteFunc(slices.Clone(p.Equation[name]), isZero))
	}
	return e.G == nil && same("a", e.A...) && same("c", e.C) && same("f", e.F) && slices.Equal(e.Boundary, p.Boundary)
}

// Varies reports whether a field may vary between the planes of its jumps. It may be nil.
func Varies(f core.Field) bool {
	cells, gridded := f.(core.CellField)
	_, constant := core.ConstantValue(f)
	return f != nil && !constant && (!gridded || !cells.Cellwise())
}

// PiecewiseConstant reports whether the data inside the box are known to be constant between the planes of their jumps.
func (e *Equation) PiecewiseConstant() bool {
	return !slices.ContainsFunc(slices.Concat(e.A, e.G, []core.Field{e.C, e.F}), Varies)
}

// CoefficientVaries reports whether some entry of a is not a constant.
func (e *Equation) CoefficientVaries() bool {
	return slices.ContainsFunc(e.A, func(entry core.Field) bool {
		_, constant := core.ConstantValue(entry)
		return !constant
	})
}
