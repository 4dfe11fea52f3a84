//go:build cuda

package cuda_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/core/coretest"
	"github.com/pde/pde/devices/cpu"
	"github.com/pde/pde/devices/cuda"
	"github.com/pde/pde/devices/cuda/internal/double"
	"github.com/pde/pde/devices/cuda/internal/driver"
	_ "github.com/pde/pde/devices/cuda/libcuda"
)

// All tests but those of faults_test.go run on a real GPU as on the double.

var bases = []core.Basis{basis.Gaussian{}, basis.MQ{}, basis.IMQ{}}

// traffic counts what has crossed to and from the GPU.
var traffic struct{ up, down, launches int }

// metered is a GPU that counts its traffic.
type metered struct{ driver.GPU }

func (m metered) Upload(to driver.Address, from []byte) error {
	traffic.up += len(from)
	return m.GPU.Upload(to, from)
}

func (m metered) Download(to []byte, from driver.Address) error {
	traffic.down += len(to)
	return m.GPU.Download(to, from)
}

func (m metered) Launch(kernel string, grid driver.Grid, arguments ...uint64) error {
	traffic.up, traffic.launches = traffic.up+8*len(arguments), traffic.launches+1
	return m.GPU.Launch(kernel, grid, arguments...)
}

func TestMain(m *testing.M) {
	open := driver.Open
	driver.Open = func(index int) (driver.GPU, error) {
		gpu, err := open(index)
		return metered{gpu}, err
	}
	os.Exit(m.Run())
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// watch fails a test that leaks on the double, or breaks a rule of the driver.
func watch(t *testing.T) {
	if !double.Present() {
		return
	}
	*double.Abandoned, *double.Refusals = 0, 0
	t.Cleanup(func() {
		if *double.Bytes != 0 || *double.Handles != 0 || *double.Abandoned != 0 || *double.Refusals != 0 {
			t.Errorf("%d bytes and %d handles are left, %d were abandoned, and %d calls were refused",
				*double.Bytes, *double.Handles, *double.Abandoned, *double.Refusals)
		}
	})
}

// bothWays runs a check, and on the double runs it again mirrored.
func bothWays(t *testing.T, check func()) {
	watch(t)
	check()
	if double.Present() {
		*double.Mirror = 1
		defer func() { *double.Mirror = 0 }()
		check()
	}
}

func TestConformance(t *testing.T) {
	for _, b := range bases {
		t.Run(b.Name(), func(t *testing.T) { bothWays(t, func() { must(t, coretest.Device(cuda.Device{}, b)) }) })
	}
	t.Run("lattice", func(t *testing.T) { bothWays(t, func() { must(t, coretest.TensorEngine(cuda.Device{})) }) })
}

func unitGrid(dim, side int) core.Grid {
	return slices.Repeat([][]float64{floats.Span(make([]float64, side), 0, 1)}, dim)
}

// workload is a first-order system with a network for u and one for each component of the flux.
type workload struct {
	networks []core.Network
	loss     core.Loss
}

// newWorkload has RBFs of shapes up to a limit, and a square grid of points, row by row.
func newWorkload(dim, rbfs, side int, shape float64) workload {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(values []float64, scale float64) []float64 {
		for i := range values {
			values[i] = scale * random.Float64()
		}
		return values
	}
	grid := unitGrid(dim, side)
	inside := core.Samples{Points: grid.Points(0, grid.Len())}
	balance := core.Residual{Penalty: 0.1, Target: draw(make([]float64, grid.Len()), 1)}
	var w workload
	for i := range 1 + dim {
		n := core.NewNetwork(dim, rbfs-i)
		draw(n.Weights, 0.01)
		for k := range dim {
			draw(n.Centres[k], 1)
			draw(n.Shapes[k], shape)
		}
		w.networks = append(w.networks, n)
		if i > 0 {
			terms := []core.Term{{Derivative: i, Factor: 1}, {Unknown: i, Factor: -1, Field: draw(make([]float64, grid.Len()), 2)}}
			inside.Residuals = append(inside.Residuals, core.Residual{Penalty: 1, Terms: terms})
			balance.Terms = append(balance.Terms, core.Term{Unknown: i, Derivative: i, Factor: 1})
		}
	}
	inside.Residuals = append(inside.Residuals, balance)
	w.loss = core.Loss{inside}
	for range 2 * dim {
		w.loss = append(w.loss, core.Samples{Points: grid.Points(0, side), Residuals: []core.Residual{{Penalty: 20, Terms: []core.Term{{Factor: 1}}}}})
	}
	return w
}

func (w workload) load(tb testing.TB, device core.Device, b core.Basis) core.Trainer {
	engine, err := device.Open(runtime.GOMAXPROCS(0))
	must(tb, err)
	tb.Cleanup(func() { must(tb, engine.Close()) })
	trainer, err := engine.Load(b, w.networks, w.loss)
	must(tb, err)
	return trainer
}

func (w workload) step(trainer core.Trainer) error {
	rule := core.Update{WeightRate: 1e-7, CentreRate: 1e-7, ShapeRate: 1e-7, Beta1: 0.9, Beta2: 0.999, Epsilon: 1e-8}
	if err := trainer.Gradient(w.loss.All(), w.loss.Penalties(), w.loss.Penalties()); err != nil {
		return err
	}
	return trainer.Update(slices.Repeat([]core.Update{rule}, len(w.networks)))
}

// The conformance check's networks fit in one chunk. These take three, as do the tiles. A race between threads
// would show as a change of bits, on the double when it is mirrored.
func TestLargeGradientIsTheCPUsAndRepeats(t *testing.T) {
	for dim, side := range map[int]int{1: 2203, 2: 47, 3: 13} {
		for _, b := range bases {
			t.Run(fmt.Sprintf("%s in %dD", b.Name(), dim), func(t *testing.T) {
				w := newWorkload(dim, 531, side, 40)
				gradient := func(device core.Device) []core.Network {
					trainer := w.load(t, device, b)
					must(t, w.step(trainer))
					networks, err := trainer.Read(core.Gradients)
					must(t, err)
					return networks
				}
				var first []core.Network
				bothWays(t, func() {
					if first == nil {
						first = gradient(cuda.Device{})
					}
					if !reflect.DeepEqual(first, gradient(cuda.Device{})) {
						t.Error("the gradient changes from run to run")
					}
				})
				for n, network := range gradient(cpu.Device{}) {
					for a, want := range network.Arrays() {
						if off := floats.Distance(first[n].Arrays()[a], want, 2) / floats.Norm(want, 2); !(off < 1e-4) {
							t.Errorf("array %d of network %d is off by %g", a, n, off)
						}
					}
				}
			})
		}
	}
}

// At 5 widths a Gaussian is 1e-11, which single precision holds. So exact zeros show that the pair was skipped.
func TestPairsBeyondTheCutoffAreSkipped(t *testing.T) {
	watch(t)
	for widths, skipped := range map[float64]bool{3.9: false, 5: true} {
		value := []core.Term{{Factor: 1}}
		w := workload{
			[]core.Network{{Weights: []float64{1}, Centres: [][]float64{{0}}, Shapes: [][]float64{{widths}}}},
			core.Loss{{Points: core.Points{{1}}, Residuals: []core.Residual{{Terms: value}, {Terms: value, Target: []float64{1}}}}},
		}
		trainer, means := w.load(t, cuda.Device{}, basis.Gaussian{}), make([]float64, 2)
		must(t, trainer.Gradient(w.loss.All(), []float64{1, 1}, means))
		gradient, err := trainer.Read(core.Gradients)
		must(t, err)
		if (means[0] == 0) != skipped || (gradient[0].Weights[0] == 0) != skipped {
			t.Errorf("at %g widths the square is %g and the gradient %g", widths, means[0], gradient[0].Weights[0])
		}
	}
}

func TestStepMovesFewBytes(t *testing.T) {
	watch(t)
	for _, w := range []workload{newWorkload(2, 5, 3, 40), newWorkload(2, 300, 40, 40)} {
		trainer := w.load(t, cuda.Device{}, basis.Gaussian{})
		must(t, w.step(trainer))
		traffic.up, traffic.down, traffic.launches = 0, 0, 0
		must(t, w.step(trainer))
		if traffic.up != 284 || traffic.down != 56 || traffic.launches != 6 {
			t.Errorf("a step in 2D takes %+v, which is not what docs/cuda.md says", traffic)
		}
	}
}

func TestCallsMayComeFromAnyThread(t *testing.T) {
	watch(t)
	w := newWorkload(1, 5, 9, 4)
	trainer, done := w.load(t, cuda.Device{}, basis.MQ{}), make(chan error)
	for range 5 {
		go func() {
			runtime.LockOSThread() // and never unlocked, so the next goroutine has another thread
			done <- w.step(trainer)
		}()
		must(t, <-done)
	}
}
