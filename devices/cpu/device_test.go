package cpu

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	floats64 "gonum.org/v1/gonum/floats"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/core/coretest"
)

// profileOnly and cutoffOnly hide a basis's other optional interfaces.
type (
	profileOnly struct{ core.Basis }
	cutoffOnly  struct{ core.LocalBasis }
)

// eachKernels runs a test for each instruction set.
func eachKernels(t *testing.T, test func(t *testing.T, device Device)) {
	for _, name := range []string{"avx512", "avx2", "go"} {
		t.Run(name, func(t *testing.T) {
			engine, err := Device{name}.Open(1)
			if err != nil {
				t.Skip(err)
			}
			engine.Close()
			test(t, Device{name})
		})
	}
}

func TestConformance(t *testing.T) {
	eachKernels(t, func(t *testing.T, device Device) {
		bases := []core.Basis{basis.Gaussian{}, profileOnly{basis.IMQ{}}, basis.MQ{}, basis.IMQ{}, cutoffOnly{basis.Gaussian{}}}
		if testing.Short() {
			bases = bases[:2] // one with a kernel and one without
		}
		for _, b := range bases {
			if err := coretest.Device(device, b); err != nil {
				t.Error(err)
			}
		}
	})
}

func (t *training) read(buffer core.Buffer) []core.Network {
	networks, err := t.Read(buffer)
	if err != nil {
		t.tb.Fatal(err)
	}
	return networks
}

// large is enough to narrow the networks and to thread the update.
var large = []workload{{1, 2101, 6001, 1, 300, 900}, {2, 2101, 6001, 50, 60, 200}, {3, 2101, 6001, 50, 30, 60}}

// A large batch must give the mean of its small parts, which take the paths that TestConformance checks.
func TestLargeBatchIsTheMeanOfItsParts(t *testing.T) {
	const parts = 17
	for _, w := range large {
		small := w.load(t, Device{}, basis.Gaussian{}, 1)
		want := make([]float64, (1+w.dim)*(1+2*w.dim)*w.rbfs)
		for part := range parts {
			small.batch[0] = core.Span{Start: part * w.interior / parts, End: (part + 1) * w.interior / parts}
			if err := small.Gradient(small.batch, small.penalties, small.means); err != nil {
				t.Fatal(err)
			}
			floats64.AddScaled(want, 1.0/parts, flatten(small.read(core.Gradients)))
		}
		eachKernels(t, func(t *testing.T, device Device) {
			whole := w.load(t, device, basis.Gaussian{}, 3)
			whole.step()
			got := flatten(whole.read(core.Gradients))
			for at := 0; at < len(want); at += w.rbfs {
				got, want := got[at:at+w.rbfs], want[at:at+w.rbfs]
				if miss := floats64.Distance(got, want, 2) / floats64.Norm(want, 2); !(miss < 1e-4) {
					t.Errorf("%dD: array %d of the gradient is out by %g", w.dim, at/w.rbfs, miss)
				}
			}
			if near := whole.Trainer.(*trainer).workers[0].networks[1].near.count; near == w.rbfs/2 {
				t.Errorf("%dD: the network was not narrowed", w.dim)
			}
			if moments := flatten(whole.read(core.FirstMoments)); !floats64.EqualFunc(moments, got, isFirstMoment) {
				t.Errorf("%dD: the update missed some parameters", w.dim)
			}
		})
	}
}

// isFirstMoment allows for the ℓ1 term.
func isFirstMoment(m, g float64) bool { return math.Abs(m-0.1*g) <= 1e-6*math.Abs(g)+1.01e-4 }

func flatten(networks []core.Network) []float64 {
	var all []float64
	for _, n := range networks {
		all = append(all, slices.Concat(n.Arrays()...)...)
	}
	return all
}

func TestSameThreadsGiveSameBits(t *testing.T) {
	eachKernels(t, func(t *testing.T, device Device) {
		train := func(cores int) []float64 {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			run := large[1].load(t, device, basis.Gaussian{}, 3)
			for range 3 {
				run.step()
			}
			return slices.Concat(run.means, flatten(run.read(core.Parameters)), flatten(run.read(core.SecondMoments)))
		}
		if !slices.Equal(train(1), train(4)) {
			t.Error("the result depends on which thread took which share")
		}
	})
}

func TestStepAllocatesNothing(t *testing.T) {
	eachKernels(t, func(t *testing.T, device Device) {
		if n := testing.AllocsPerRun(10, large[0].load(t, device, basis.Gaussian{}, 2).step); n != 0 {
			t.Errorf("a step makes %g allocations", n)
		}
	})
}

func TestMomentsDecayToZeroWithoutDenormals(t *testing.T) {
	eachKernels(t, func(t *testing.T, device Device) {
		run := workload{1, 20, 40, 1, 0, 10}.load(t, device, basis.Gaussian{}, 1)
		run.step()
		clear(run.penalties)
		for i := range run.rules {
			run.rules[i] = core.Update{Beta1: 0.6, Beta2: 0.6}
		}
		var moments []float64
		for range 250 {
			run.step()
			moments = flatten(slices.Concat(run.read(core.FirstMoments), run.read(core.SecondMoments)))
			if slices.ContainsFunc(moments, func(m float64) bool { return m != 0 && math.Abs(m) < 0x1p-126 }) {
				t.Fatal("a moment is denormal")
			}
		}
		if floats64.Norm(moments, 1) != 0 {
			t.Error("the moments did not reach zero")
		}
		if tiny := math.Float32frombits(1); tiny*float32(len(run.rules)) == 0 {
			t.Error("the kernels left the processor flushing denormals")
		}
	})
}

func TestBadInputIsRefused(t *testing.T) {
	var input *core.InputError
	if _, err := (Device{"neon"}).Open(1); !errors.As(err, &input) {
		t.Errorf("unknown kernels give %v", err)
	}
	engine, err := Device{}.Open(2)
	if err != nil {
		t.Fatal(err)
	}
	defer engine.Close()
	for want, spoil := range map[string]func([]core.Network, *core.Samples){
		"must be scattered":          func(n []core.Network, _ *core.Samples) { n[1].Lattice = true },
		"3 weights but 2 centres":    func(n []core.Network, _ *core.Samples) { n[0].Shapes[1] = []float64{1, 2} },
		"points have 1 axes":         func(_ []core.Network, s *core.Samples) { s.Points = s.Points[:1] },
		"point 4 has y = NaN":        func(_ []core.Network, s *core.Samples) { s.Points[1][4] = math.NaN() },
		"1 values do not fit 9":      func(_ []core.Network, s *core.Samples) { s.Residuals[0].Target = []float64{1} },
		"no derivative 3 of unknown": func(_ []core.Network, s *core.Samples) { s.Residuals[0].Terms[0].Derivative = 3 },
	} {
		w, random := workload{2, 3, 9, 2, 0, 1}, rand.New(rand.NewPCG(1, 2))
		networks, loss := w.networks(random), w.loss(random)
		spoil(networks, &loss[0])
		if _, err := engine.Load(basis.Gaussian{}, networks, loss); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestClosedTrainerIsRefused(t *testing.T) {
	run := workload{1, 3, 9, 1, 0, 1}.load(t, Device{}, basis.Gaussian{}, 2)
	run.Close()
	if err := run.Gradient(run.batch, run.penalties, run.means); !errors.Is(err, errClosed) {
		t.Errorf("got %v", err)
	}
}

func TestPoolRunsEachShareOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	p := newPool(5)
	defer p.close()
	var got, want [5]int
	for round := range 3000 {
		shares := 1 + round%5
		p.run(shares, func(share, _ int) {
			if round%101 == share {
				time.Sleep(2 * spinTime) // so that the others park
			}
			got[share]++
		})
		for share := range shares {
			want[share]++
		}
		if got != want {
			t.Fatalf("after round %d the shares have run %v times, not %v", round, got, want)
		}
	}
}
