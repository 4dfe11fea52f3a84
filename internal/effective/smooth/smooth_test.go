package smooth

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/galerkin/unfitted"
)

// Square arrays of fibres that fill half of the cell, by Rayleigh's multipoles, and of squares that fill a quarter, by Obnosov.
const (
	fibres, ofFibres = "x^2 + y^2 < 0.5/pi ? 50 : 1", 2.91459398
	holes, ofHoles   = "x^2 + y^2 < 0.5/pi ? 0 : 1", 0.32465447
	squares          = "abs(x) < 0.25 && abs(y) < 0.25 ? 10 : 1"
	squareHoles      = "abs(x) < 0.25 && abs(y) < 0.25 ? 0 : 1"
)

var ofSquares, ofSquareHoles = math.Sqrt(31.0 / 13), math.Sqrt(1.0 / 3)

func mustEnclose(t *testing.T, p *core.Problem, request enclosure.Request) *enclosure.Result {
	t.Helper()
	result, err := Enclose(t.Context(), jobOf(p), request)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// mustHold allows for the nine digits of the quoted values.
func mustHold(t *testing.T, name string, got enclosure.Interval, want float64) {
	t.Helper()
	slack := 2e-8 * math.Abs(want)
	if !(got.Lower-slack <= want && want <= got.Upper+slack && got.Lower <= got.Value && got.Value <= got.Upper) {
		t.Errorf("%s: %+v misses %.10g", name, got, want)
	}
}

func mustMeet(t *testing.T, result *enclosure.Result, request enclosure.Request) {
	t.Helper()
	if width := result.Tensor.RelativeHalfWidth(request.Axes); width > request.Tolerance || result.Shortfall != "" {
		t.Errorf("the half-width is %g, the tolerance %g, and the shortfall %q", width, request.Tolerance, result.Shortfall)
	}
}

func TestKnownCells(t *testing.T) {
	const sealed, periodic = false, true
	root3 := math.Sqrt(3)
	stretched := medium{
		box: core.Box{Min: []float64{-5, -0.5}, Max: []float64{5, 0.5}},
		a:   []string{"x^2/100 + y^2 < 0.5/pi ? 5000 : 100", "x^2/100 + y^2 < 0.5/pi ? 50 : 1"},
	}
	for name, c := range map[string]struct {
		medium
		periodic              bool
		tolerance, xx, yy, xy float64
	}{
		"waves in 1D":      {scalar(1, "2 + sin(20*pi*x)"), sealed, 1e-9, root3, 0, 0},
		"waves":            {scalar(2, "2 + sin(2*pi*(x + y))"), periodic, 1e-8, (root3 + 2) / 2, (root3 + 2) / 2, (root3 - 2) / 2},
		"squares":          {scalar(2, squares), sealed, 1e-4, ofSquares, ofSquares, 0},
		"holes":            {scalar(2, holes), periodic, 1e-5, ofHoles, ofHoles, 0},
		"islands in holes": {shape("x^2 + y^2 < 0.04 || x^2 + y^2 > 0.5/pi"), sealed, 1e-2, ofHoles, ofHoles, 0},
		"stretched fibres": {stretched, sealed, 1e-4, 100 * ofFibres, ofFibres, 0},
		"tilted strips":    {shape("sin(2*pi*(x + 2*y)) > 0"), periodic, 1e-9, 0.4, 0.1, -0.2},
		"turned squares":   {scalar(2, "(x + y)*(x - y) > 0 ? 4 : 1"), periodic, 1e-2, 2, 2, 0},
		"a strip":          {shape("abs(y) < 0.1"), sealed, 1e-9, 0.2, 0, 0},
		"an island":        {shape("x^2 + y^2 < 0.1"), periodic, 1e-9, 0, 0, 0},
		"waves in 3D":      {scalar(3, "2 + sin(2*pi*(x + y + z))"), periodic, 5e-3, (4 + root3) / 3, (4 + root3) / 3, (root3 - 2) / 3},
		"square channels":  {scalar(3, squareHoles), sealed, 1e-2, ofSquareHoles, ofSquareHoles, 0},
		"round channels":   {scalar(3, holes), periodic, 1e-2, ofHoles, ofHoles, 0},
	} {
		t.Run(name, func(t *testing.T) {
			request := asking(c.box.Dim(), c.periodic, c.tolerance)
			result := mustEnclose(t, c.problem(t), request)
			mustMeet(t, result, request)
			mustHold(t, "xx", result.Tensor[0][0], c.xx)
			mustHold(t, "yy", result.Tensor[1][1], c.yy)
			if c.periodic {
				mustHold(t, "xy", result.Tensor[0][1], c.xy)
			}
		})
	}
}

// By Keller's theorem, A_xx of a medium times A_yy of its inverse is 1 on a sealed square.
func TestEllipsesAndTheirInversesAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, contrast := range []float64{7, 1e6} {
		ellipse := fmt.Sprintf("(x - %.2f + %.2f*y)^2 + 2*(y - %.2f)^2 < 0.09", random.Float64()/2, random.Float64(), random.Float64()/2)
		along := func(axis int, a float64) enclosure.Interval {
			request := enclosure.Request{Axes: []int{axis}, Tolerance: 1e-3}
			result := mustEnclose(t, scalar(2, fmt.Sprintf("%s ? %g : 1", ellipse, a)).problem(t), request)
			mustMeet(t, result, request)
			return result.Tensor[axis][axis]
		}
		own, inverse := along(0, contrast), along(1, 1/contrast)
		if own.Lower*inverse.Lower > 1 || own.Upper*inverse.Upper < 1 {
			t.Errorf("%s with %g: %+v and %+v", ellipse, contrast, own, inverse)
		}
	}
}

func TestAFunctionIsEnclosedLikeItsFormula(t *testing.T) {
	a := core.Func(func(x []float64) float64 {
		if x[0]*x[0]+x[1]*x[1] < 0.5/math.Pi {
			return 50
		}
		return 1
	})
	request := asking(2, true, 1e-3)
	result := mustEnclose(t, &core.Problem{Domain: centred(2), Equation: map[string]core.Coefficient{"a": {a}}}, request)
	mustMeet(t, result, request)
	mustHold(t, "xx", result.Tensor[0][0], ofFibres)
}

func TestStoppingEarlyOnlyWidens(t *testing.T) {
	stopped := make(chan struct{})
	close(stopped)
	for cause, limit := range map[string]func(*enclosure.Request){
		"--max-time": func(r *enclosure.Request) { r.Deadline = time.Unix(1, 0) },
		"half-width": func(r *enclosure.Request) { r.Stop = stopped },
		"memory":     func(r *enclosure.Request) { r.Memory = 8 << 20 },
	} {
		request := asking(2, true, 1e-10)
		limit(&request)
		result := mustEnclose(t, scalar(2, squares).problem(t), request)
		mustHold(t, cause, result.Tensor[0][0], ofSquares)
		if !strings.Contains(result.Shortfall, cause) {
			t.Errorf("%s: the shortfall is %q", cause, result.Shortfall)
		}
	}
}

func startSearch(t *testing.T, m medium, request enclosure.Request) *search {
	t.Helper()
	request.Observe = func(enclosure.Progress) {}
	run, err := prepare(t.Context(), jobOf(m.problem(t)), request)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = run.Close() })
	s, err := newSearch(t.Context(), run, request)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The potential stays linear, so all that keeps the lower value down is the balancing of its flux.
func TestAnUnsolvedPotentialIn3DProvesNothingFalse(t *testing.T) {
	const anyShare = 1e12
	for _, c := range []struct {
		a        string
		periodic bool
		want     float64
	}{
		{squares, false, ofSquares}, {squareHoles, true, ofSquareHoles}, {"x < 0.2 ? 10 : 1", false, 1 / 0.37},
		{"x^2 + y^2 < 0.5/pi ? 1.01 : 1", true, 403.0 / 401}, // Maxwell's formula, which has nine digits at this contrast
	} {
		s := startSearch(t, scalar(3, c.a), enclosure.Request{Periodic: c.periodic, Axes: []int{0}, Tolerance: 1e-3})
		trial, err := s.cell.Solve(t.Context(), s.rules.Next(nil), anyShare)
		if err != nil || trial.Iterations > 0 {
			t.Fatalf("%s: %+v, error %v", c.a, trial, err)
		}
		mustHold(t, c.a, trial.Enclose(1e-12)[0][0], c.want)
	}
}

func TestVoxelsLieJustBelow(t *testing.T) {
	s := startSearch(t, scalar(3, holes), enclosure.Request{Axes: []int{0}, Tolerance: 1e-3})
	if err := s.raiseFloor(t.Context()); err != nil {
		t.Fatal(err)
	}
	if lower := s.result.Tensor[0][0].Lower; lower > ofHoles || lower < 0.97*ofHoles {
		t.Errorf("the floor is %g, under %g", lower, ofHoles)
	}
}

func TestTheBestEstimateIsThePotentialsAndNotTheVoxels(t *testing.T) {
	s := startSearch(t, scalar(3, holes), enclosure.Request{Axes: []int{0}, Tolerance: 1e-3})
	s.result.Tensor[0][0] = enclosure.Interval{Lower: 0.31, Value: 0.31, Upper: 0.4} // as voxels leave it
	trial := &unfitted.Trial{Excess: &[core.MaxDim]float64{0.3}}
	trial.Potential[0][0] = 0.325
	if _, err := s.prove(t.Context(), s.rules.Next(nil), trial); err != nil {
		t.Fatal(err)
	}
	if got := s.result.Tensor[0][0]; got.Value != 0.325 || got.Lower != 0.31 {
		t.Errorf("the enclosure is %+v", got)
	}
}

func TestAStripHasItsFractionPhaseAndSection(t *testing.T) {
	strip := medium{box: core.Box{Min: []float64{0, 0}, Max: []float64{4, 1}}, a: []string{"y < 0.25 ? 3 : 0"}}
	result := mustEnclose(t, strip.problem(t), enclosure.Request{Axes: []int{0}, Tolerance: 1e-6, Sections: true})
	if math.Abs(result.Fraction-0.25) > 1e-12 || result.Phase != 3 || len(result.Sections) != 1 {
		t.Fatalf("fraction %g, phase %g, %d sections", result.Fraction, result.Phase, len(result.Sections))
	}
	section := result.Sections[0]
	columns, last := section.Shape[0], len(section.Flux)-1
	for i := range columns {
		if math.Abs(section.Potential[i]-(float64(i)+0.5)/float64(columns)) > 1e-9 || math.Abs(section.Flux[i]-3) > 1e-9 {
			t.Fatalf("cell %d has the potential %g and the flux %g", i, section.Potential[i], section.Flux[i])
		}
	}
	if section.Conductivity[last] != 0 || !math.IsNaN(section.Potential[last]) {
		t.Errorf("the void has a = %g and u = %g", section.Conductivity[last], section.Potential[last])
	}
}

func TestBadMediaAreRefused(t *testing.T) {
	revolved := scalar(2, "1").problem(t)
	revolved.Axisymmetric = true
	for cause, p := range map[string]*core.Problem{
		"must be positive": scalar(2, "x < 0 ? 0 : x < 0.2 ? -1 : 1").problem(t),
		"is 0 at":          scalar(2, "x^2 + y^2").problem(t),
		"axisymmetric":     revolved,
	} {
		_, err := Enclose(t.Context(), jobOf(p), asking(2, false, 1e-3))
		var refusal *core.InputError
		if !errors.As(err, &refusal) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: the error is %v", cause, err)
		}
	}
}
