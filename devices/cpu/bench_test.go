package cpu

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/hilbert"
)

// workload is the mixed system on one batch, with a network for u and one for each component of the flux.
type workload struct {
	dim, rbfs, interior, face int
	minShape, maxShape        float64
}

// example6 has the sizes of the paper's Example 6 at ε = 0.05.
var example6 = workload{dim: 2, rbfs: 5000, interior: 1024, face: 512, maxShape: 100}

func uniform(random *rand.Rand, n int, low, high float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*random.Float64()
	}
	return values
}

func (w workload) networks(random *rand.Rand) []core.Network {
	networks := make([]core.Network, 1+w.dim)
	for i := range networks {
		n := &networks[i]
		n.Weights = uniform(random, w.rbfs, -0.01, 0.01)
		for range w.dim {
			n.Centres = append(n.Centres, uniform(random, w.rbfs, 0, 1))
			n.Shapes = append(n.Shapes, uniform(random, w.rbfs, w.minShape, w.maxShape))
		}
	}
	return networks
}

// points draws n points in Hilbert order: on face 2·axis + side, or inside if face is negative.
func (w workload) points(random *rand.Rand, n, face int) core.Points {
	drawn, points := make(core.Points, w.dim), make(core.Points, w.dim)
	for k := range drawn {
		drawn[k] = uniform(random, n, 0, 1)
	}
	if face >= 0 {
		drawn[face/2] = slices.Repeat([]float64{float64(face % 2)}, n)
	}
	for _, i := range hilbert.Order(drawn) {
		for k := range points {
			points[k] = append(points[k], drawn[k][i])
		}
	}
	return points
}

// loss is ∇u − p/a and div p + f inside, and u − g on each face.
func (w workload) loss(random *rand.Rand) core.Loss {
	inside := core.Samples{Points: w.points(random, w.interior, -1)}
	balance := core.Residual{Penalty: 0.1, Target: uniform(random, w.interior, -1, 1)}
	inverse := uniform(random, w.interior, 0.3, 1)
	for k := range w.dim {
		inside.Residuals = append(inside.Residuals, core.Residual{Penalty: 1, Terms: []core.Term{
			{Derivative: 1 + k, Factor: 1}, {Unknown: 1 + k, Factor: -1, Field: inverse},
		}})
		balance.Terms = append(balance.Terms, core.Term{Unknown: 1 + k, Derivative: 1 + k, Factor: 1})
	}
	inside.Residuals = append(inside.Residuals, balance)
	loss := core.Loss{inside}
	for face := range 2 * w.dim {
		loss = append(loss, core.Samples{Points: w.points(random, w.face, face), Residuals: []core.Residual{
			{Penalty: 20, Terms: []core.Term{{Factor: 1}}, Target: uniform(random, w.face, 0.9, 1.1)},
		}})
	}
	return loss
}

// training is a workload on a device.
type training struct {
	core.Trainer
	tb               testing.TB
	batch            []core.Span
	penalties, means []float64
	rules            []core.Update
}

func (w workload) load(tb testing.TB, device Device, b core.Basis, threads int) *training {
	engine, err := device.Open(threads)
	if err != nil {
		tb.Skip(err)
	}
	tb.Cleanup(func() { engine.Close() })
	random := rand.New(rand.NewPCG(1, 2))
	loss := w.loss(random)
	trainer, err := engine.Load(b, w.networks(random), loss)
	if err != nil {
		tb.Fatal(err)
	}
	// The rates are so small that the work of a step stays the same.
	rule := core.Update{WeightRate: 1e-7, CentreRate: 1e-7, ShapeRate: 1e-7, Beta1: 0.9, Beta2: 0.999, Epsilon: 1e-8, L1: 1e-3}
	return &training{trainer, tb, loss.All(), loss.Penalties(), loss.Penalties(), slices.Repeat([]core.Update{rule}, 1+w.dim)}
}

func (t *training) step() {
	if err := t.Gradient(t.batch, t.penalties, t.means); err != nil || math.IsNaN(t.means[0]) {
		t.tb.Fatal(err, t.means)
	}
	if err := t.Update(t.rules); err != nil {
		t.tb.Fatal(err)
	}
}

func (w workload) benchmark(device Device, profile core.Basis, threads int) func(*testing.B) {
	return func(b *testing.B) {
		t := w.load(b, device, profile, threads)
		b.ReportAllocs()
		for b.Loop() {
			t.step()
		}
	}
}

func BenchmarkStep(b *testing.B) {
	b.Run("all-pairs/threads=1", example6.benchmark(Device{"go"}, profileOnly{basis.Gaussian{}}, 1))
	b.Run("tuned/threads=1", example6.benchmark(Device{}, basis.Gaussian{}, 1))
	b.Run("tuned/threads=2", example6.benchmark(Device{}, basis.Gaussian{}, 2))
}

func BenchmarkKernels(b *testing.B) {
	for _, profile := range []core.Basis{basis.Gaussian{}, basis.MQ{}, basis.IMQ{}} {
		for _, name := range []string{"avx512", "avx2", "go"} {
			b.Run(profile.Name()+"/"+name, example6.benchmark(Device{name}, profile, 1))
		}
	}
}

func BenchmarkSizes(b *testing.B) {
	for _, w := range []workload{
		{1, 100, 2048, 1, 0, 10},
		{1, 1500, 2048, 1, 0, 2500},
		{1, 200, 256, 1, 100, 300},
		{2, 1000, 1024, 512, 0, 10},
		{2, 30000, 1024, 512, 0, 500},
		{2, 30000, 160000, 1600, 200, 400},
		{3, 20000, 50000, 1400, 20, 35},
	} {
		for threads := 1; threads <= 2; threads++ {
			name := fmt.Sprintf("%dD/rbfs=%d/points=%d/threads=%d", w.dim, w.rbfs, w.interior, threads)
			b.Run(name, w.benchmark(Device{}, basis.Gaussian{}, threads))
		}
	}
}
