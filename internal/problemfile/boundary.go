package problemfile

import (
	"slices"

	"github.com/pde/pde/core"
)

// conditionNames is indexed by [core.ConditionKind].
var conditionNames = []string{core.Dirichlet.String(), core.Neumann.String(), core.Robin.String()}

func (l *loader) readBoundary(table entry) error {
	dim, faces := l.Domain.Dim(), []string{}
	for face := core.XMin; face <= core.ZMax; face++ {
		e := table.child(face.String())
		if face.Axis() < dim {
			faces = append(faces, e.name)
		} else if e.value != nil {
			return e.invalid("a %dD problem has no such face: the domain has no interval for %s", dim, core.AxisName(face.Axis()))
		}
	}
	if err := table.checkTable(append(faces, "all")...); err != nil {
		return err
	}
	given := map[string]core.Condition{}
	for _, e := range table.children() {
		var err error
		if given[e.name], err = l.condition(e); err != nil {
			return err
		}
	}
	for _, face := range faces {
		e := table.child(face)
		if e.value == nil {
			e = table.child("all")
			if e.value == nil {
				return table.child(face).invalid("this face has no condition: in [boundary] write %s = { dirichlet = 0 }, or give `all`", face)
			}
			l.places["boundary."+face] = l.places[e.key+"."+given["all"].Kind.String()]
		}
		l.Boundary = append(l.Boundary, given[e.name])
	}
	return nil
}

func (l *loader) condition(face entry) (c core.Condition, err error) {
	if len(face.children()) != 1 {
		return c, face.invalid("give one condition: { dirichlet = g }, { neumann = h } or { robin = { alpha = k, value = h } }")
	}
	if err := face.checkTable(conditionNames...); err != nil {
		return c, err
	}
	e := face.children()[0]
	c.Kind = core.ConditionKind(slices.Index(conditionNames, e.name))
	if c.Kind != core.Robin {
		c.Value, err = l.field(e)
		return c, err
	}
	if len(e.children()) < 2 {
		return c, e.invalid("needs two values: write robin = { alpha = k, value = h } for n·a∇u + k·u = h")
	}
	if err := e.checkTable("alpha", "value"); err != nil {
		return c, err
	}
	if c.Alpha, err = l.field(e.child("alpha")); err != nil {
		return c, err
	}
	c.Value, err = l.field(e.child("value"))
	return c, err
}
