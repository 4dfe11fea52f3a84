package cpu

import (
	"fmt"
	"math"

	"github.com/pde/pde/core"
)

// samples is a [core.Samples] in single precision.
type samples struct {
	count     int
	columns   [][]float32 // the coordinates, then the fields times their factors and the negated targets
	order     []int32     // nil until Reorder
	residuals []residual
	uses      []use
}

type residual struct {
	index  int // in the whole loss
	terms  []term
	target int // a column
}

type term struct {
	network, derivative int
	factor              float32
	field               int // a column
}

// noColumn stands for a field of 1 or a target of 0.
const noColumn = -1

// use is a network that a set's terms refer to, with a bit for each axis along which they differentiate it.
type use struct{ network, axes int }

// newSamples converts a set whose first residual has the given index in the loss.
func newSamples(from core.Samples, dim, networks, first int) (samples, error) {
	if len(from.Points) != dim {
		return samples{}, fmt.Errorf("the points have %d axes and the networks %d", len(from.Points), dim)
	}
	s := samples{count: from.Points.Len()}
	for k, axis := range from.Points {
		for i, x := range axis {
			if !(math.Abs(x) <= math.MaxFloat32) {
				return s, fmt.Errorf("point %d has %s = %g", i, core.AxisName(k), x)
			}
		}
		if _, err := s.addColumn(axis, 1); err != nil {
			return s, fmt.Errorf("along %s: %w", core.AxisName(k), err)
		}
	}
	components := make([]int, networks) // a bit for each component of the jet
	for i, r := range from.Residuals {
		converted, err := s.convert(r, dim, components)
		if err != nil {
			return s, fmt.Errorf("residual %q: %w", r.Name, err)
		}
		converted.index = first + i
		s.residuals = append(s.residuals, converted)
	}
	for network, used := range components {
		if used != 0 {
			s.uses = append(s.uses, use{network, used >> 1})
		}
	}
	return s, nil
}

func (s *samples) convert(from core.Residual, dim int, components []int) (r residual, err error) {
	for _, t := range from.Terms {
		if t.Unknown < 0 || t.Unknown >= len(components) || t.Derivative < 0 || t.Derivative > dim {
			return r, fmt.Errorf("there is no derivative %d of unknown %d", t.Derivative, t.Unknown)
		}
		components[t.Unknown] |= 1 << t.Derivative
		// A field is rounded with its factor: in the user's units either alone may be out of range.
		converted := term{t.Unknown, t.Derivative, float32(t.Factor), noColumn}
		if t.Field != nil {
			converted.factor = 1
			if converted.field, err = s.addColumn(t.Field, t.Factor); err != nil {
				return r, err
			}
		}
		r.terms = append(r.terms, converted)
	}
	r.target = noColumn
	if from.Target != nil {
		r.target, err = s.addColumn(from.Target, -1)
	}
	return r, err
}

func (s *samples) addColumn(values []float64, factor float64) (int, error) {
	if len(values) != s.count {
		return 0, fmt.Errorf("%d values do not fit %d points", len(values), s.count)
	}
	column := make([]float32, s.count)
	for i, v := range values {
		column[i] = narrow(factor * v)
	}
	s.columns = append(s.columns, column)
	return len(s.columns) - 1, nil
}

// gather copies a span of a column, and fills the rest of the row with its last value.
func (s *samples) gather(to []float32, column int, span core.Span) {
	from, n := s.columns[column], span.End-span.Start
	if s.order == nil {
		copy(to, from[span.Start:span.End])
	} else {
		for i, point := range s.order[span.Start:span.End] {
			to[i] = from[point]
		}
	}
	for i := n; i < len(to); i++ {
		to[i] = to[n-1]
	}
}
