package training

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/pde/pde/core"
)

// FitOffset adds to the u of a warm start the constant that suits the faces best. A model of a problem with other
// boundary values would otherwise have to build their difference from RBFs.
func FitOffset(ctx context.Context, run *core.Run, loss core.Loss, networks []core.Network) error {
	if run.Start == nil {
		return nil
	}
	faces, err := loss[1:].Less(ctx, run.Basis, networks)
	if err != nil {
		return err
	}
	var pull, stiffness float64
	for _, set := range faces {
		for _, r := range set.Residuals {
			weight := r.Penalty / float64(len(r.Target))
			for i, miss := range r.Target {
				slope := 0.0
				for _, term := range r.Terms {
					if term.Unknown == 0 && term.Derivative == 0 {
						slope += term.Coefficient(i)
					}
				}
				pull, stiffness = pull+weight*slope*miss, stiffness+weight*slope*slope
			}
		}
	}
	if stiffness > 0 {
		networks[0].Offset += pull / stiffness
	}
	return nil
}

// mostNodes bounds the Gauss rule of each axis with which a mean is taken, by dimension.
var mostNodes = [core.MaxDim]float64{1 << 20, 2048, 192}

// Centred shifts the first network so that u has the mean zero, if the system leaves a constant open.
func Centred(run *core.Run, networks []core.Network) []core.Network {
	if system, ok := core.As[core.FloatingSystem](run.System); !ok || !system.Floats() {
		return networks
	}
	var nodes, weights core.Grid
	for _, periods := range run.Survey.Periods {
		n := int(min(32+3*periods, mostNodes[len(run.Survey.Periods)-1]))
		x, w := make([]float64, n), make([]float64, n)
		quad.Legendre{}.FixedLocations(x, w, 0, 1)
		if x[0] > x[n-1] {
			slices.Reverse(x) // the weights are symmetric
		}
		nodes, weights = append(nodes, x), append(weights, w)
	}
	u := run.System.Unknowns()[0]
	mean := u.Offset / u.Unit
	for i, value := range networks[0].OnGrid(run.Basis, nodes, 0)[0] {
		for _, w := range weights {
			value, i = value*w[i%len(w)], i/len(w)
		}
		mean += value
	}
	networks[0].Offset -= mean
	return networks
}
