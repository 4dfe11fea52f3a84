package fields

import (
	"maps"
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/survey/formula"
)

// ParseBoundary is [Scope.Parse] for boundary data, which may also read the outward normal as n_x, n_y and n_z, unless the
// scope has such a name. On a face the normal is a constant. On [core.NoFace] a result that reads it is a [core.NormalField].
func (s Scope) ParseBoundary(text string, face core.Face) (core.Field, error) {
	named := map[string]core.Field{}
	for k := range s.Dim {
		var component core.Field = normalComponent(k)
		if face != core.NoFace {
			component = core.Constant(0)
			if k == face.Axis() {
				component = core.Constant(face.Normal())
			}
		}
		named["n_"+core.AxisName(k)] = component
	}
	maps.Copy(named, s.Fields)
	s.Fields = named
	field, err := s.Parse(text)
	if e, ok := field.(*expression); ok && e.readsNormal() {
		return normalExpression{e}, nil
	}
	return field, err
}

// normalComponent is the outward normal along one axis.
type normalComponent int

// At takes the normal to be the diagonal, on which every term of an expression shows.
func (normalComponent) At(points core.Points, values []float64) error {
	return core.Constant(1/math.Sqrt(float64(len(points)))).At(points, values)
}

func (n normalComponent) OnBoundary(_, normals core.Points, values []float64) error {
	copy(values, normals[n])
	return nil
}

func (n normalComponent) Formula() *core.Formula {
	var b formula.Builder
	return b.Formula(b.Data(&formula.Data{Cellwise: true, Normal: 1 << n}))
}

// normalExpression is an expression that reads the normal.
type normalExpression struct{ *expression }

func (e normalExpression) OnBoundary(points, normals core.Points, values []float64) error {
	return e.at(points, normals, values)
}

func (e *expression) readsNormal() bool {
	for _, field := range e.named {
		if _, reads := field.(core.NormalField); reads {
			return true
		}
	}
	return false
}
