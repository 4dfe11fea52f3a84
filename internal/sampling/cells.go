package sampling

import "github.com/pde/pde/core"

// Cells returns the field that is constant on equal cells, whose values have x running fastest.
func Cells(domain core.Box, shape []int, values []float64) core.Field {
	return core.Func(func(x []float64) float64 {
		index, stride := 0, 1
		for k, n := range shape {
			index += stride * min(max(int((x[k]-domain.Min[k])/domain.Length(k)*float64(n)), 0), n-1)
			stride *= n
		}
		return values[index]
	})
}
