package pictures

import (
	"testing"

	"github.com/pde/pde/internal/plot/chart"
)

func TestANegativeLossIsDrawnOnALinearAxis(t *testing.T) {
	for last, logarithmic := range map[float64]bool{1e-3: true, -0.5: false} {
		panels, err := History{step: []float64{1, 2}, loss: []float64{3, last}, rbfs: []float64{9, 9}}.panels()
		if err != nil || panels[0].(chart.Lines).Y.Log != logarithmic {
			t.Errorf("a loss that ends at %g: error %v, or the wrong axis", last, err)
		}
	}
}
