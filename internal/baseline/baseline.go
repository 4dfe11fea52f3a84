// Package baseline trains the deep networks that the paper compares its method with: PINN, DGM, the deep Ritz method and MscaleDNN.
// They are no components, and save no model: they exist to be measured.
package baseline

import (
	"math"
	"slices"
)

// Method is a network with its loss.
type Method struct {
	Name string
	// energy is set if it minimises the energy, and not the mean square of the strong residual.
	energy bool
	layers func(dim int, periods float64) []layer
}

// Methods are in the paper's order.
var Methods = []Method{
	{"pinn", false, perceptron},
	{"dgm", false, residualBlocks},
	{"drm", true, residualBlocks},
	{"mscalednn", true, multiscale},
}

// Named returns the method of a name, if there is one.
func Named(name string) (Method, bool) {
	i := slices.IndexFunc(Methods, func(m Method) bool { return m.Name == name })
	return Methods[max(i, 0)], i >= 0
}

// width follows the paper's, which doubles twice as the scale ε = 1/periods falls. It has no such networks in 3D, where these are
// those of 2D.
func width(dim int, periods float64) int {
	narrowest, first, second := 16, 15.0, 150.0
	if dim > 1 {
		narrowest, first, second = 64, 7, 35
	}
	switch {
	case periods < first:
		return narrowest
	case periods < second:
		return 2 * narrowest
	}
	return 4 * narrowest
}

// blocks is the number of pairs of hidden layers.
func blocks(dim int) int { return 2 * min(dim, 2) }

// perceptron has five linear layers in 1D, and else nine.
func perceptron(dim int, periods float64) []layer {
	w := width(dim, periods)
	hidden := slices.Repeat([]layer{{in: w, out: w, activation: tanh}}, 2*blocks(dim)-1)
	return slices.Concat([]layer{{in: dim, out: w, activation: tanh}}, hidden, []layer{{in: w, out: 1}})
}

// residualBlocks takes h to h + tanh(W₂·tanh(W₁h + b₁) + b₂) in each block.
func residualBlocks(dim int, periods float64) []layer {
	w := width(dim, periods)
	block := []layer{{in: w, out: w, activation: tanh}, {in: w, out: w, activation: tanh, skip: 2}}
	return slices.Concat([]layer{{in: dim, out: w}}, slices.Repeat(block, blocks(dim)), []layer{{in: w, out: 1}})
}

// multiscale stretches the input of each first unit by one of the scales 1, 2, …, 1/ε. A layer as wide as the last adds to it.
func multiscale(dim int, periods float64) (layers []layer) {
	widths := []int{dim, 1000, 200, 150, 150, 100, 50, 50}
	if dim > 1 {
		widths = []int{dim, 1000, 400, 300, 300, 200, 100, 100}
	}
	for i, out := range widths[1:] {
		layers = append(layers, layer{in: widths[i], out: out, activation: s2ReLU})
		if out == widths[i] {
			layers[i].skip = 1
		}
	}
	for unit := range layers[0].out {
		layers[0].scales = append(layers[0].scales, 1+math.Floor(math.Round(periods)*float64(unit)/float64(layers[0].out)))
	}
	return append(layers, layer{in: widths[len(widths)-1], out: 1})
}
