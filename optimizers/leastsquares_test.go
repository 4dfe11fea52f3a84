package optimizers_test

import (
	"slices"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/optimizers"
)

func TestLeastSquaresServesEveryBasis(t *testing.T) {
	for _, b := range []core.Basis{basis.Gaussian{}, basis.MQ{}, basis.IMQ{}} {
		for i, limit := range []float64{1e-4, 2e-2} {
			c := cosines(i+1, 300, 1e-13, 2e7)
			c.Basis = b
			c.solve(t, &optimizers.LeastSquares{RBFs: 60, FluxRBFs: 60, ShapeMax: 2}, limit)
		}
	}
}

func TestLeastSquaresMovesOnlyWeights(t *testing.T) {
	c := cosines(1, 1, 1, 0)
	start, before := c.solve(t, &optimizers.Adam{Epochs: 2}, 1)
	u := &start.Networks[0]
	u.Weights[0], u.Centres[0][0], u.Shapes[0][0] = 0, 0.5, 2e4 // a needle that the samples barely touch
	c.Start = start
	model, _ := c.solve(t, &optimizers.LeastSquares{}, before/100)
	fitted := model.Networks[0]
	if !slices.Equal(slices.Sorted(slices.Values(fitted.Shapes[0])), slices.Sorted(slices.Values(u.Shapes[0]))) {
		t.Fatal("the shapes changed")
	}
	if w := fitted.Weights[slices.Index(fitted.Shapes[0], 2e4)]; w != 0 {
		t.Errorf("the needle got the weight %g", w)
	}
	model, _ = c.solve(t, &optimizers.LeastSquares{RBFs: 90}, before/100)
	if model.Networks[0].Len() != 90 {
		t.Errorf("the start was topped up to %d RBFs, not 90", model.Networks[0].Len())
	}
}

// Past 3000 weights the fit is by conjugate gradients on the device.
func TestLeastSquaresOfALargeNetwork(t *testing.T) {
	c := cosines(1, 1, 1, 0)
	c.Start, _ = c.solve(t, &optimizers.LeastSquares{}, 1e-4)
	c.Start.Networks[0].Weights[0] += 0.2
	c.solve(t, &optimizers.LeastSquares{RBFs: 3000, ShapeMax: 1000}, 1e-2)
}
