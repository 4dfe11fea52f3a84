package core

// TensorEngine is an Engine that also computes the products of the lattice method, in double precision.
type TensorEngine interface {
	Engine
	// NewOperator prepares the sum of some terms, whose inputs have one shape and whose outputs have one shape.
	// The terms must not change until the operator is closed.
	NewOperator(terms []TensorTerm) (Operator, error)
}

// TensorTerm is the linear map (⊗Outer)·Factor·diag(Weights)·(⊗Inner) of arrays in which x runs fastest. Inner and Outer
// hold a matrix for each axis. Outer may be nil, for the identity; so may Weights, and Factor is then ignored.
type TensorTerm struct {
	Inner   []*Band
	Factor  float64
	Weights []float64
	Outer   []*Band
}

// Size returns the lengths of the term's input and output.
func (t TensorTerm) Size() (in, out int) {
	in, out = 1, 1
	for k, inner := range t.Inner {
		in *= inner.Cols
		if t.Outer == nil {
			out *= inner.Rows
		} else {
			out *= t.Outer[k].Rows
		}
	}
	return in, out
}

// Operator is a linear map that is ready on a device.
type Operator interface {
	// Apply sets y to the image of x. The two must not overlap.
	Apply(x, y []float64) error
	// Close frees the operator.
	Close() error
}
