package core

import (
	"slices"

	"github.com/pde/pde/internal/survey/inspect"
)

// Sharp reports whether the data have planes, narrow features or a curved jump of the coefficient, which a uniform grid
// resolves poorly.
func (s *Survey) Sharp() bool {
	planes := slices.ContainsFunc(slices.Concat(s.Jumps, s.Kinks), func(axis []float64) bool { return len(axis) > 0 })
	return slices.ContainsFunc(s.Features, func(f Feature) bool { return f.Width > 0 && f.Width < inspect.Narrow }) || planes || s.Curved
}
