package pictures

import (
	"math"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
)

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// The plane z = 0.6 cuts half a unit ball in a half disc of radius 0.8. The part is a third of its arc.
func TestPartsOfAnOutline(t *testing.T) {
	held := core.Condition{Value: core.Constant(0)}
	p := &core.Problem{
		Domain: core.Box{Min: []float64{-1, 0, -2}, Max: []float64{1, 3, 2}}, Boundary: make([]core.Condition, 6), Rest: held,
		Inside: core.Func(func(x []float64) float64 { return indicator(x[0]*x[0]+x[1]*x[1]+x[2]*x[2] < 1) }),
		Parts: []core.Part{{Name: "side", Condition: held, Where: core.NormalFunc(func(_, n []float64) float64 {
			return indicator(n[0] > 0.4 && math.Abs(n[2]-0.6) < 1e-3)
		})}},
	}
	panels, err := OfProblem(p, Plane{Axis: 2, At: 0.6}, "domain")
	if err != nil {
		t.Fatal(err)
	}
	want, parts := map[string]float64{"ymin": 1.6, "all": 0.8 * math.Pi * 2 / 3, "side": 0.8 * math.Pi / 3}, panels[0].(chart.Diagram).Parts
	for _, part := range parts {
		length := 0.0
		for _, s := range part.Segments {
			length += math.Hypot(s[1][0]-s[0][0], s[1][1]-s[0][1])
		}
		if math.Abs(length-want[part.Name]) > 0.01 || len(parts) != len(want) {
			t.Errorf("%s, one of %d parts, has the length %g, not %g", part.Name, len(parts), length, want[part.Name])
		}
	}
}
