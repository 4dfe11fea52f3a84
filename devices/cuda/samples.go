package cuda

import (
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// maxPoints bounds the points of all sets together, so that the kernels can count them in 32 bits.
const maxPoints = 1 << 30

// tables is a loss in the form that the kernels read.
type tables struct {
	dim, networks int
	columns       []float32
	orders, uses  []int32
	sets          []set
	residuals     []residual
	terms         []term
}

func newTables(loss core.Loss, dim, networks int) (*tables, error) {
	t := &tables{dim: dim, networks: networks, uses: make([]int32, len(loss)*networks)}
	for i, samples := range loss {
		if err := t.addSet(samples); err != nil {
			return nil, fmt.Errorf("set %d of the samples: %w", i, err)
		}
	}
	return t, nil
}

func (t *tables) addSet(samples core.Samples) error {
	if len(samples.Points) != t.dim {
		return fmt.Errorf("the points have %d axes and the networks %d", len(samples.Points), t.dim)
	}
	count := samples.Points.Len()
	if len(t.orders)+count > maxPoints {
		return fmt.Errorf("it takes the points past the limit of %d", maxPoints)
	}
	t.sets = append(t.sets, set{
		Points: int64(len(t.columns)), Count: int64(count), Order: int64(len(t.orders)),
		FirstResidual: int64(len(t.residuals)), Residuals: int64(len(samples.Residuals)),
	})
	for point := range int32(count) {
		t.orders = append(t.orders, point)
	}
	for k, axis := range samples.Points {
		if i := slices.IndexFunc(axis, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat32) }); i >= 0 {
			return fmt.Errorf("point %d has %s = %g", i, core.AxisName(k), axis[i])
		}
		if _, err := t.addColumn(axis, 1); err != nil {
			return fmt.Errorf("along %s: %w", core.AxisName(k), err)
		}
	}
	for _, r := range samples.Residuals {
		if err := t.addResidual(r); err != nil {
			return fmt.Errorf("residual %q: %w", r.Name, err)
		}
	}
	return nil
}

// addResidual adds to the last set.
func (t *tables) addResidual(from core.Residual) (err error) {
	index := len(t.sets) - 1
	r := residual{Set: int64(index), Target: noColumn, FirstTerm: int64(len(t.terms)), Terms: int64(len(from.Terms))}
	if from.Target != nil {
		if r.Target, err = t.addColumn(from.Target, 1); err != nil {
			return err
		}
	}
	for _, given := range from.Terms {
		if given.Unknown < 0 || given.Unknown >= t.networks || given.Derivative < 0 || given.Derivative > t.dim {
			return fmt.Errorf("there is no derivative %d of unknown %d", given.Derivative, given.Unknown)
		}
		field := int64(noColumn)
		if given.Field != nil { // it is rounded with its factor: either alone may be out of range
			if field, err = t.addColumn(given.Field, given.Factor); err != nil {
				return err
			}
		}
		t.terms = append(t.terms, term{field, int32(given.Unknown), int32(given.Derivative), given.Factor})
		t.uses[index*t.networks+given.Unknown] = 1
	}
	t.residuals = append(t.residuals, r)
	return nil
}

// addColumn stores a value for each point of the last set, and returns their offset.
func (t *tables) addColumn(values []float64, factor float64) (int64, error) {
	if count := t.sets[len(t.sets)-1].Count; int64(len(values)) != count {
		return 0, fmt.Errorf("%d values do not fit %d points", len(values), count)
	}
	offset := int64(len(t.columns))
	for _, v := range values {
		t.columns = append(t.columns, float32(factor*v))
	}
	return offset, nil
}
