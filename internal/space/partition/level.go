package partition

import (
	"math"
	"sync"

	"github.com/pde/pde/internal/space/polynomial"
)

// barycentric holds, by degree, the weights of interpolation on Lobatto's nodes: the roots of their rule's, with alternating signs.
var barycentric = sync.OnceValue(func() (table [polynomial.MostDegree + 1][]float64) {
	for degree := 1; degree < len(table); degree++ {
		for j, weight := range polynomial.Lobatto(degree).Weights {
			table[degree] = append(table[degree], float64(1-j%2*2)*math.Sqrt(weight))
		}
	}
	return table
})

// setLagrange sets each polynomial of Lobatto's nodes at t.
func setLagrange(values []float64, t float64) {
	const atNode = 1e-100 // nearer, the formula would overflow
	degree, sum := len(values)-1, 0.0
	weights := barycentric()[degree]
	for j, node := range polynomial.Lobatto(degree).Nodes {
		if math.Abs(t-node) < atNode {
			clear(values)
			values[j] = 1
			return
		}
		values[j] = weights[j] / (t - node)
		sum += values[j]
	}
	for j := range values {
		values[j] /= sum
	}
}

// at returns the value at a point whose coordinates run from 0 to 1 across the piece.
func (l Level) at(local [maxDim]float64, dim int) (value float64) {
	var rows [maxDim][polynomial.MostDegree + 1]float64
	counts := [maxDim]int{1, 1, 1}
	rows[1][0], rows[2][0] = 1, 1
	for k := range dim {
		counts[k] = l.Degree + 1
		setLagrange(rows[k][:counts[k]], local[k])
	}
	values := l.Values
	for _, z := range rows[2][:counts[2]] {
		for _, y := range rows[1][:counts[1]] {
			sum := 0.0
			for i, x := range rows[0][:counts[0]] {
				sum += x * values[i]
			}
			value, values = value+sum*y*z, values[counts[0]:]
		}
	}
	return value
}

// distance returns |φ|/|∇φ| on the unit box, at a point of a piece of some widths where φ has a value.
func (l Level) distance(local [maxDim]float64, value float64, widths []float64) float64 {
	const step = 1e-4 // of the difference quotient, which need be good to a digit only
	if value == 0 {
		return 0
	}
	slope := 0.0
	for k, width := range widths {
		moved := local
		moved[k] += step
		slope = math.Hypot(slope, (l.at(moved, len(widths))-value)/(step*width))
	}
	return math.Abs(value) / slope
}
