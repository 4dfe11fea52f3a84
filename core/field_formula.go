package core

import "github.com/pde/pde/internal/survey/formula"

// Formula is the graph of a field's operations. The survey evaluates it on intervals, and so misses no jump or peak.
type Formula = formula.Formula

// FormulaField is a Field that can show how it is computed, as those of package fields do.
type FormulaField interface {
	Field
	// Formula returns the field's graph. A wrapper that changes no value returns [FormulaOf] its inner field.
	Formula() *Formula
}

// FormulaOf returns the formula of any field. That of one which is no [FormulaField] says that it can only be sampled.
func FormulaOf(f Field) *Formula {
	var b formula.Builder
	switch f := f.(type) {
	case FormulaField:
		return f.Formula()
	case Constant:
		return b.Formula(b.Constant(float64(f)))
	}
	return b.Formula(b.Data(&formula.Data{Cellwise: isCellwise(f)}))
}

func (c *combination) Formula() *Formula {
	var b formula.Builder
	root := b.Include(FormulaOf(c.first))
	for _, f := range c.others {
		root = b.Apply(c.operator, root, b.Include(FormulaOf(f)))
	}
	return b.Formula(root)
}
