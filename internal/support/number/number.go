// Package number holds the small operations on numbers that several packages share.
package number

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// Finite reports whether no value is NaN or infinite.
func Finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// Join writes counts with a separator between them.
func Join(counts []int, separator string) string {
	words := make([]string, len(counts))
	for i, n := range counts {
		words[i] = strconv.Itoa(n)
	}
	return strings.Join(words, separator)
}

// Shape writes the counts along each axis, as in "64 × 32".
func Shape(counts []int) string { return Join(counts, " × ") }

// Count returns the entries of an array of some shape, as a float so that it cannot overflow.
func Count(shape []int) float64 {
	count := 1.0
	for _, n := range shape {
		count *= float64(n)
	}
	return count
}

// Bytes writes an amount of memory, as in "1.25 GB".
func Bytes(bytes float64) string {
	switch {
	case bytes < 999.5e6:
		return fmt.Sprintf("%.3g MB", bytes/1e6)
	case 100e9 <= bytes && bytes < 1e15:
		return fmt.Sprintf("%.0f GB", bytes/1e9)
	}
	return fmt.Sprintf("%.3g GB", bytes/1e9)
}

// Map returns f of each value.
func Map(values []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

// RMS returns the root mean square of values. The weights may be nil.
func RMS(values, weights []float64) float64 {
	return math.Sqrt(stat.MomentAbout(2, values, 0, weights))
}

// Pick returns the listed entries of each of some columns, such as the coordinates of points.
func Pick[Columns ~[][]float64, Index int | int32](columns Columns, indices []Index) Columns {
	picked := make(Columns, len(columns))
	for k, column := range columns {
		picked[k] = make([]float64, len(indices))
		for j, i := range indices {
			picked[k][j] = column[i]
		}
	}
	return picked
}
