package core

import "slices"

// Sharp reports whether the data have planes, narrow features or a curved jump of the coefficient, which a uniform grid
// resolves poorly.
func (s *Survey) Sharp() bool {
	const narrow = 1.0 / 32 // of the box
	planes := slices.ContainsFunc(slices.Concat(s.Jumps, s.Kinks), func(axis []float64) bool { return len(axis) > 0 })
	return slices.ContainsFunc(s.Features, func(f Feature) bool { return f.Width > 0 && f.Width < narrow }) || planes || s.Curved
}
