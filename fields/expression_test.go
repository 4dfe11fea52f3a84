package fields_test

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	_ "github.com/pde/pde/internal/support/seeded"
)

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

// checkGrid checks that a field has the same values on a grid as at its points, and returns them.
func checkGrid(t rapid.TB, f core.Field, grid core.Grid) []float64 {
	onGrid, gridErr := core.SampleGrid(f, grid)
	atPoints, pointsErr := core.Sample(f, grid.Points(0, grid.Len()))
	if err := errors.Join(gridErr, pointsErr); err != nil {
		t.Errorf("%v", err)
	}
	for i := range onGrid {
		if !same(onGrid[i], atPoints[i]) {
			t.Errorf("at %v: %v on the grid, %v alone", grid.Point(i), onGrid[i], atPoints[i])
			break
		}
	}
	return onGrid
}

func evenGrid(shape ...int) core.Grid {
	grid := make(core.Grid, len(shape))
	for k, n := range shape {
		for i := range n {
			grid[k] = append(grid[k], (float64(i)+0.5)/float64(n))
		}
	}
	return grid
}

// formula is an expression with its meaning in plain Go.
type formula struct {
	text  string
	value core.Func
}

// drawFormula builds each step from earlier ones, so that subtrees recur.
func drawFormula(t *rapid.T, dim int, k core.Func) formula {
	pool := []formula{{"k", k}, {"1.5", func([]float64) float64 { return 1.5 }}}
	for axis := range dim {
		pool = append(pool, formula{core.AxisName(axis), func(x []float64) float64 { return x[axis] }})
	}
	for range rapid.IntRange(1, 9).Draw(t, "steps") {
		pick := func() formula { return pool[len(pool)-1-rapid.IntRange(0, len(pool)-1).Draw(t, "operand")] }
		a, b, c := pick(), pick(), pick()
		step := rapid.SampledFrom([]formula{
			{"(%[1]s + %[2]s)", func(v []float64) float64 { return v[0] + v[1] }},
			{"(%[1]s - %[2]s)", func(v []float64) float64 { return v[0] - v[1] }},
			{"(%[1]s * %[2]s)", func(v []float64) float64 { return v[0] * v[1] }},
			{"(%[1]s / (1 + abs(%[2]s)))", func(v []float64) float64 { return v[0] / (1 + math.Abs(v[1])) }},
			{"(-tanh(%[1]s)^2)", func(v []float64) float64 { return -(math.Tanh(v[0]) * math.Tanh(v[0])) }},
			{"max(%[1]s, %[2]s, %[3]s)", func(v []float64) float64 { return max(v[0], v[1], v[2]) }},
			{"(%[1]s < 0.5 ? %[2]s : %[3]s)", func(v []float64) float64 { return map[bool]float64{true: v[1], false: v[2]}[v[0] < 0.5] }},
		}).Draw(t, "operation")
		pool = append(pool, formula{fmt.Sprintf(step.text, a.text, b.text, c.text), func(x []float64) float64 {
			return step.value([]float64{a.value(x), b.value(x), c.value(x)})
		}})
	}
	return pool[len(pool)-1]
}

func TestAgreesWithPlainGo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SampledFrom([][]int{{1}, {700}, {300, 3}, {1, 600}, {7, 50}, {5, 9, 13}, {20, 1, 20}, {1, 17, 17}}).Draw(t, "shape")
		k := core.Func(func(x []float64) float64 { return x[0] - 2*x[len(x)-1] })
		f := drawFormula(t, len(shape), k)
		field, err := fields.Scope{Dim: len(shape), Fields: map[string]core.Field{"k": k}}.Parse(f.text)
		if err != nil {
			t.Fatal(err)
		}
		grid := evenGrid(shape...)
		for i, got := range checkGrid(t, field, grid) {
			if want := f.value(grid.Point(i)); !same(got, want) {
				t.Fatalf("%s at %v is %v, want %v", f.text, grid.Point(i), got, want)
			}
		}
	})
}

func TestRemainderIsExact(t *testing.T) {
	f, _ := fields.Scope{Dim: 2}.Parse("x % y")
	rapid.Check(t, func(t *rapid.T) {
		y := rapid.Float64Range(1e-9, 10).Draw(t, "y")
		multiple := y * float64(rapid.Int64Range(0, 1<<60).Draw(t, "n"))
		x := []float64{multiple, math.Nextafter(multiple, 0), multiple + y/3}
		for i, got := range checkGrid(t, f, core.Grid{x, {y}}) {
			if want := math.Mod(x[i], y); got != want {
				t.Fatalf("%v %% %v = %v, want %v", x[i], y, got, want)
			}
		}
	})
}

func TestSineAndCosine(t *testing.T) {
	x := []float64{0, 1e-300, 999999.9, 1e6, -1e300, math.Inf(1), math.NaN()}
	for i := -20000.0; i <= 20000; i++ {
		x = append(x, i/997, i*49.9, i*12345.6, i*math.Pi/2, i*math.Pi/2+i*1e-10)
	}
	for text, oracle := range map[string]func(float64) float64{"sin(x)": math.Sin, "cos(x)": math.Cos} {
		f, _ := line.Parse(text)
		values, _ := core.Sample(f, core.Points{x})
		for i, got := range values {
			want := oracle(x[i])
			if !same(got, want) && !(math.Abs(got-want) <= 5e-16) || math.Abs(got) > 1 || math.Abs(want) == 1 && math.Abs(got) < 1 {
				t.Fatalf("%s at %v is %v, want %v", text, x[i], got, want)
			}
		}
	}
}

// cells is a field that declares its scale, and may fail.
type cells struct {
	size float64
	err  error
}

func (c cells) At(core.Points, []float64) error { return c.err }
func (c cells) FinestScale() float64            { return c.size }

func TestNamedFields(t *testing.T) {
	broken := errors.New("broken")
	scope := fields.Scope{Dim: 1, Fields: map[string]core.Field{
		"a": cells{size: 0.1}, "b": cells{size: 0.01}, "c": cells{err: broken}, "two": core.Constant(2),
	}}
	for text, want := range map[string]float64{"exp(a)": 0.1, "a + b + c": 0.01, "x*c": 0, "b": 0.01, "two > 1 ? a*x : b": 0.1} {
		if f, err := scope.Parse(text); err != nil || f.(core.ScaledField).FinestScale() != want {
			t.Errorf("%s lacks the scale %v: %v", text, want, err)
		}
	}
	f, _ := scope.Parse("1 + c")
	_, gridErr := core.SampleGrid(f, evenGrid(3))
	if _, err := core.Sample(f, core.Points{{1}}); !errors.Is(err, broken) || !errors.Is(gridErr, broken) {
		t.Errorf("the field's error became %v and %v", err, gridErr)
	}
}

var benchmarks = []struct {
	name, text string
	grid       core.Grid
}{
	{"ex4", "x % eps < eps/2 ? 1 : 10", evenGrid(1 << 18)},
	{"ex5", "2 + sin(2*pi*(x + y)/eps)", evenGrid(2048, 128)},
	{"ex6", `(1.5 + sin(2*pi*x/eps))/(1.5 + sin(2*pi*y/eps)) + (1.5 + sin(2*pi*y/eps))/(1.5 + cos(2*pi*x/eps))
		+ sin(4*x^2*y^2) + 1`, evenGrid(2048, 128)},
	{"ex8", "2 + sin(2*pi*x/eps)*sin(2*pi*y/eps)*sin(2*pi*z/eps)", evenGrid(256, 256, 4)},
}

func TestConcurrentUse(t *testing.T) {
	f, _ := fields.Scope{Dim: 2, Parameters: line.Parameters}.Parse(benchmarks[2].text)
	var group sync.WaitGroup
	for i := range 8 {
		group.Go(func() { checkGrid(t, f, evenGrid(100+i, 200)) })
	}
	group.Wait()
}

func BenchmarkExpression(b *testing.B) {
	for _, c := range benchmarks {
		f, _ := fields.Scope{Dim: len(c.grid), Parameters: map[string]float64{"eps": 0.01}}.Parse(c.text)
		points, values := c.grid.Points(0, c.grid.Len()), make([]float64, c.grid.Len())
		measure := func(name string, evaluate func() error) {
			b.Run(c.name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					if err := evaluate(); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(values)), "ns/point")
			})
		}
		measure("grid", func() error { return f.(core.GridField).OnGrid(c.grid, values) })
		measure("scattered", func() error { return f.At(points, values) })
	}
}
