package core

import "gonum.org/v1/gonum/floats"

// Product returns the product of some fields.
func Product(first Field, others ...Field) Field { return combine("*", floats.Mul, first, others) }

// Sum returns the sum of some fields.
func Sum(first Field, others ...Field) Field { return combine("+", floats.Add, first, others) }

func combine(operator string, fold func(into, values []float64), first Field, others []Field) Field {
	if len(others) == 0 {
		return first
	}
	return &combination{operator, fold, first, others}
}

// combination folds the values of other fields into those of the first.
type combination struct {
	operator string
	fold     func(into, values []float64)
	first    Field
	others   []Field
}

func (c *combination) At(points Points, values []float64) error {
	return c.evaluate(values, func(f Field, into []float64) error { return f.At(points, into) })
}

func (c *combination) OnGrid(grid Grid, values []float64) error {
	return c.evaluate(values, func(f Field, into []float64) error { return onGrid(f, grid, into) })
}

func (c *combination) evaluate(values []float64, sample func(Field, []float64) error) error {
	if err := sample(c.first, values); err != nil {
		return err
	}
	next := make([]float64, len(values))
	for _, f := range c.others {
		if err := sample(f, next); err != nil {
			return err
		}
		c.fold(values, next)
	}
	return nil
}
