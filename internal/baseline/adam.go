package baseline

import (
	"math"

	"github.com/pde/pde/internal/support/parallel"
)

// adam is Kingma and Ba's, with their constants.
type adam struct {
	*network
	mean, meanSquare []float64
	steps            int
}

const beta1, beta2, epsilon = 0.9, 0.999, 1e-8

func newAdam(n *network) *adam {
	return &adam{network: n, mean: make([]float64, len(n.parameters)), meanSquare: make([]float64, len(n.parameters))}
}

// rate rises to its peak over the first part of the training, and then falls as half a cosine. So it fits any length.
func rate(done float64) float64 {
	const warmUp, last = 0.03, 0.003
	return min(1, last+done/warmUp) * (last + (1-last)*(1+math.Cos(math.Pi*done))/2)
}

// peakRate is less for a unit with more inputs, whose steps add up.
func (l layer) peakRate() float64 {
	const (
		fewInputs = 16
		// Each is about the best in runs of seconds. s2ReLU is 0 outside [0, 1], so long steps switch its units off for good.
		usualRate, s2ReLURate = 7e-3, 7e-4
	)
	share := math.Sqrt(min(1, fewInputs/float64(l.in)))
	if l.activation == s2ReLU {
		return share * s2ReLURate
	}
	return share * usualRate
}

// step takes the workers' gradients, and clears them.
func (a *adam) step(workers []worker, done float64) {
	const chunk = 1 << 14
	a.steps++
	factor := rate(done) * math.Sqrt(1-math.Pow(beta2, float64(a.steps))) / (1 - math.Pow(beta1, float64(a.steps)))
	for _, l := range a.layers {
		length := factor * l.peakRate()
		parallel.For(l.out*(l.in+1), chunk, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				at, gradient, scale := l.first+i, 0.0, 1.0
				for w := range workers {
					gradient, workers[w].gradient[at] = gradient+workers[w].gradient[at], 0
				}
				if l.scales != nil && i < l.out*l.in {
					scale = l.scales[i/l.in]
				}
				a.mean[at] = beta1*a.mean[at] + (1-beta1)*gradient
				a.meanSquare[at] = beta2*a.meanSquare[at] + (1-beta2)*gradient*gradient
				a.parameters[at] -= scale * length * a.mean[at] / (math.Sqrt(a.meanSquare[at]) + epsilon)
			}
		})
	}
}
