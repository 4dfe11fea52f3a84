package layout_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cpu"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/formulations"
	"github.com/pde/pde/internal/accuracy/layout"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/optimizers"
	"github.com/pde/pde/sparsifiers"
)

var usual = layout.Wishes{Target: core.Accuracy{U: 1e-3}, MostPieces: 1e5}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func layOut(t *testing.T, box core.Box, a, f string, wishes layout.Wishes) *layout.Layout {
	t.Helper()
	problem := &core.Problem{
		Domain: box, Equation: map[string]core.Coefficient{},
		Boundary: slices.Repeat([]core.Condition{{Value: core.Constant(0)}}, 2*box.Dim()),
	}
	for key, text := range map[string]string{"a": a, "f": f} {
		field, err := fields.Scope{Dim: box.Dim()}.Parse(text)
		must(t, err)
		problem.Equation[key] = core.Coefficient{field}
	}
	run, err := core.Prepare(t.Context(), core.Job{
		Problem: problem, Basis: basis.Gaussian{}, Formulation: &formulations.Mixed{},
		Optimizer: optimizers.Elements{}, Sparsifier: sparsifiers.None{}, Device: cpu.Device{},
	})
	must(t, err)
	defer run.Close()
	e, err := equation.Of(run)
	must(t, err)
	l := layout.Around(e, wishes)
	err = l.FollowData(t.Context())
	must(t, err)
	return l
}

func TestJumpsAndKinksAreTheOnlyCutsOfSimpleData(t *testing.T) {
	box := core.Box{Min: []float64{1000, 0}, Max: []float64{1002, 1}}
	l := layOut(t, box, "x < 1000.5 ? 1 : 9", "abs(y - 0.7)", usual)
	for k, want := range [][]float64{{0, 0.25, 1}, {0, 0.7, 1}} {
		if !floats.EqualApprox(l.Edges[k], want, 1e-12) || !slices.Equal(l.Planes[k], l.Edges[k]) {
			t.Errorf("along %s the edges are %v and the planes %v; want %v", core.AxisName(k), l.Edges[k], l.Planes[k], want)
		}
	}
	if ratio := l.Shortest[0] / l.Shortest[1]; math.Abs(ratio-501) > 1e-6 {
		t.Errorf("coordinates 501 times as coarse make the shortest piece %g times as long", ratio)
	}
}

func TestPiecesShrinkTowardsANarrowFeature(t *testing.T) {
	const radius = 1e-5
	for _, f := range []string{"hypot(x - 0.3, y - 0.6) < 1e-5 ? 1e10 : 0", "1e10*exp(-((x - 0.3)^2 + (y - 0.6)^2)/1e-10)"} {
		l := layOut(t, core.UnitBox(2), "1", f, usual)
		for k, centre := range []float64{0.3, 0.6} {
			edges := l.Edges[k]
			for i := range edges.Cells() {
				if distance := max(edges[i]-centre, centre-edges[i+1], radius); edges.Width(i) > 6*distance {
					t.Errorf("%s: the piece from %g to %g is too long", f, edges[i], edges[i+1])
				}
			}
			if edges.Cells() > 30 || l.Planes[k].Cells() != 1 {
				t.Errorf("%s: %d pieces, and the planes %v", f, edges.Cells(), l.Planes[k])
			}
		}
	}
}

func TestPiecesFollowTheScalesThatMatter(t *testing.T) {
	const faint = "2 + 1e-4*sin(2*pi*200*x)"
	tight, named, poor := usual, usual, usual
	tight.Target.U, named.Scale, poor.MostPieces = 1e-8, 0.1, 10
	for _, c := range []struct {
		a           string
		wishes      layout.Wishes
		least, most int
	}{
		{"2 + x", usual, 1, 1},
		{"2 + x", named, 10, 10},
		{"2 + sin(2*pi*50*x)", usual, 25, 128},
		{"2 + sin(2*pi*50*x)", poor, 11, 20},
		{faint, usual, 1, 1},
		{faint, tight, 40, 256},
	} {
		shape := pieces.Grid{Edges: layOut(t, core.UnitBox(1), c.a, "1", c.wishes).Edges}.Shape()
		if shape[0] < c.least || shape[0] > c.most {
			t.Errorf("a = %s with %+v has %d pieces; want %d to %d", c.a, c.wishes, shape[0], c.least, c.most)
		}
	}
}
