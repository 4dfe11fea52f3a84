// Package number holds the small operations on numbers that several packages share.
package number

import (
	"math"
	"slices"
	"strconv"
	"strings"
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
