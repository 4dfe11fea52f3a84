package pictures

import (
	"io"
	"slices"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
)

// spike is 1 at the middle of a layer 2e-9 thick, and 0 outside it.
func spike(dim int) *Scene {
	across, along := core.Pieces{Edges: []float64{0, 0.3137, 0.3137 + 2e-9, 1}, Degree: 2}, core.Pieces{Edges: []float64{0, 1}, Degree: 1}
	u := core.Network{Pieces: []core.Pieces{across, along, along}[:dim], Weights: slices.Repeat([]float64{0, 0, 0, 1, 0, 0, 0}, 1<<(dim-1))}
	return &Scene{Solution: &core.Solution{Domain: core.UnitBox(dim), Names: []string{"u"}, Networks: []core.Network{u}}, Slice: Plane{Axis: 1}}
}

func TestCurvesPassThroughAThinPiece(t *testing.T) {
	for dim, kind := range map[int]string{1: "u", 2: "cuts", 3: "cuts"} {
		panels, err := spike(dim).Panels(kind)
		if err != nil {
			t.Fatal(err)
		}
		if peak := slices.Max(panels[0].(chart.Lines).Series[0].Y); peak < 0.99 {
			t.Errorf("in %dD the curve rises only to %v", dim, peak)
		}
		pieces, err := spike(dim).Panels("rbfs")
		if err != nil || (chart.Figure{Panels: pieces, DPI: 36}).Write(io.Discard, "svg") != nil {
			t.Errorf("in %dD the pieces are not drawn: %v", dim, err)
		}
	}
}
