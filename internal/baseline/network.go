package baseline

import (
	"math"
	"math/rand/v2"
)

// layer takes h to σ(Wh + b), and adds the input of the layer skip − 1 before it unless skip is 0.
type layer struct {
	in, out    int
	activation activation
	skip       int
	// scales, if not nil, multiplies each row of W. It is kept within W, whose steps are as many times longer.
	scales []float64

	first int // of its parameters: W row by row, and then b
}

func (l layer) weights(all []float64) []float64 { return all[l.first:][:l.out*l.in] }
func (l layer) biases(all []float64) []float64  { return all[l.first+l.out*l.in:][:l.out] }

// network is a function on the unit box, whose input is 2x − 1.
type network struct {
	layers     []layer
	parameters []float64
}

// newNetwork starts as 0, with every unit in the range where σ bends.
func newNetwork(layers []layer, random *rand.Rand) *network {
	n, count := &network{layers: layers}, 0
	for i, l := range layers {
		layers[i].first, count = count, count+l.out*(l.in+1)
	}
	n.parameters = make([]float64, count)
	for i, l := range layers[:len(layers)-1] {
		for unit := range l.out {
			row, bias := l.weights(n.parameters)[unit*l.in:][:l.in], &l.biases(n.parameters)[unit]
			for j := range row {
				row[j] = random.NormFloat64() / math.Sqrt(float64(l.in))
			}
			if l.activation == s2ReLU {
				*bias = 0.1 + 0.8*random.Float64()
			}
			for j := 0; i == 0 && j < l.in; j++ { // it bends about a random point of the box
				if l.scales != nil {
					row[j] *= l.scales[unit] / 2
				}
				*bias -= row[j] * (2*random.Float64() - 1)
			}
		}
	}
	return n
}
