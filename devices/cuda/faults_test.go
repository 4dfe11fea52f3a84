//go:build cuda

package cuda_test

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
	"unsafe"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda"
	"github.com/pde/pde/devices/cuda/internal/double"
	"github.com/pde/pde/devices/cuda/internal/driver"
)

func needDouble(t *testing.T) {
	if !double.Present() {
		t.Skip("only the test double can be made to fail")
	}
}

func ones(rows, cols int) *core.Band {
	return core.NewBand(rows, cols, func(i int) (int, []float64) { return i % cols, []float64{1} })
}

// useEverything calls every method, and goes on after errors wherever a careless caller could.
func useEverything() (err error) {
	engine, err := cuda.Device{}.Open(1)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, engine.Close()) }()
	w := newWorkload(1, 3, 2, 4)
	trainer, err := engine.Load(basis.Gaussian{}, w.networks, w.loss)
	if err == nil {
		_, err = trainer.Read(core.Parameters)
		err = errors.Join(err, trainer.Reorder(0, []int32{1, 0}), w.step(trainer), trainer.Write(core.Parameters, w.networks),
			trainer.Write(core.FirstMoments, w.networks), w.step(trainer), trainer.Close())
	}
	term := core.TensorTerm{Inner: []*core.Band{ones(20, 3), ones(2, 2)}, Weights: make([]float64, 40)}
	operator, operatorErr := engine.(core.TensorEngine).NewOperator([]core.TensorTerm{term})
	if operatorErr != nil {
		return errors.Join(err, operatorErr)
	}
	x, y := make([]float64, 6), make([]float64, 40)
	return errors.Join(err, operator.Apply(x, y), operator.Apply(x, y), operator.Close())
}

func TestEveryFailureOfTheDriverIsReported(t *testing.T) {
	needDouble(t)
	defer func() { *double.Countdown = 0 }()
	*double.Refusals = 0
	for call := int64(1); ; call++ {
		*double.Countdown = call
		err := useEverything()
		if *double.Countdown > 0 {
			if t.Logf("%d failures were injected", call-1); err != nil || call < 100 {
				t.Fatalf("got %v from %d calls that did not fail", err, call-1)
			}
			return
		}
		if err == nil || !strings.HasPrefix(err.Error(), "cuda: cu") {
			t.Errorf("the failure of call %d gives %v, which names no call", call, err)
		}
		if *double.Bytes != 0 || *double.Handles != 0 || *double.Refusals != 0 {
			t.Fatalf("after %v, %d bytes and %d handles are left, and %d calls were refused", err, *double.Bytes, *double.Handles, *double.Refusals)
		}
	}
}

func TestOutOfMemoryGivesTheSize(t *testing.T) {
	needDouble(t)
	watch(t)
	defer func(capacity int64) { *double.Capacity = capacity }(*double.Capacity)
	for *double.Capacity = 0; ; *double.Capacity += 20 {
		err := useEverything()
		if err == nil {
			break
		}
		if !errors.Is(err, driver.ErrOutOfMemory) || !strings.Contains(err.Error(), " MB besides") {
			t.Fatalf("with %d bytes: %v", *double.Capacity, err)
		}
	}
	*double.Capacity = 2e6
	engine, err := cuda.Device{}.Open(1)
	must(t, err)
	w := newWorkload(1, 100_000, 2, 4) // 2 networks × 3 parameters × 4 buffers × 4 bytes each
	_, err = engine.Load(basis.Gaussian{}, w.networks, w.loss)
	if err == nil || !strings.Contains(err.Error(), "the networks need 9.6 MB") || !strings.Contains(err.Error(), "GPU's 2 MB") {
		t.Errorf("got %v", err)
	}
	must(t, engine.Close())
}

func TestOldGPUIsRefused(t *testing.T) {
	needDouble(t)
	_, err := cuda.Device{GPU: 1}.Open(1)
	wantInputError(t, err, "GPU 1 has compute capability 3.2, and the kernels need 5.2")
}

func TestClosingFrees(t *testing.T) {
	needDouble(t)
	watch(t)
	engine, err := cuda.Device{}.Open(1)
	must(t, err)
	w := newWorkload(2, 9, 4, 4)
	open := func() (core.Trainer, core.Operator) {
		trainer, err := engine.Load(basis.IMQ{}, w.networks, w.loss)
		must(t, err)
		must(t, errors.Join(w.step(trainer), trainer.Write(core.Parameters, w.networks)))
		operator, err := engine.(core.TensorEngine).NewOperator([]core.TensorTerm{{Inner: []*core.Band{ones(1, 1)}, Weights: []float64{1}}})
		must(t, err)
		return trainer, operator
	}
	trainer, operator := open()
	if must(t, errors.Join(trainer.Close(), operator.Close())); *double.Bytes != 0 {
		t.Errorf("a trainer and an operator leave %d bytes", *double.Bytes)
	}
	trainer, operator = open()
	must(t, engine.Close())
	if w.step(trainer) == nil || operator.Apply([]float64{1}, []float64{0}) == nil {
		t.Error("they work after their engine is closed")
	}
	must(t, errors.Join(trainer.Close(), operator.Close(), engine.Close()))
}

// The other tests are worth only as much as the double is strict.
func TestDoubleEnforcesTheRules(t *testing.T) {
	needDouble(t)
	gpu, err := driver.Open(0)
	must(t, err)
	defer gpu.Close()
	refused := func(want string, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	_, err = gpu.Allocate(8)
	refused("InvalidContext", err)
	must(t, gpu.Do(func() error {
		elsewhere := make(chan error)
		go func() { elsewhere <- gpu.Zero(0, 8) }()
		refused("InvalidContext", <-elsewhere)
		refused("InvalidValue", gpu.Launch("update", driver.Grid{X: 1, Y: 1, Threads: 1025}, 0))
		refused("InvalidValue", gpu.Launch("update", driver.Grid{X: 1, Y: 65536, Threads: 256}, 0))
		refused("NotFound", gpu.Launch("absent", driver.Grid{X: 1, Y: 1, Threads: 256}))
		at, err := gpu.Allocate(8)
		refused("InvalidValue", gpu.Upload(at, make([]byte, 9)))
		return err
	}))
}

func TestDoubleCatchesAKernelOutOfBounds(t *testing.T) {
	needDouble(t)
	const variable = "PDE_TEST_STRAY"
	if where := os.Getenv(variable); where != "" {
		stray(t, where)
		return
	}
	for where, faults := range map[string]bool{"before": true, "within": false, "after": true} {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+where)
		output, err := child.CombinedOutput()
		if (err != nil) != faults || strings.Contains(string(output), "SIGSEGV") != faults {
			t.Errorf("a read %s an array gives %v: %.200s", where, err, output)
		}
	}
}

// stray has a kernel read one entry at or beside an array of one.
func stray(t *testing.T, where string) {
	block := [3]int64{map[string]int64{"before": -1, "after": 1}[where], 1, 0} // first, width, values
	if where == "before" {
		*double.Mirror = 1
	}
	gpu, err := driver.Open(0)
	must(t, err)
	must(t, gpu.Do(func() error {
		blocks, err := gpu.Allocate(24)
		must(t, err)
		must(t, gpu.Upload(blocks, (*[24]byte)(unsafe.Pointer(&block))[:]))
		x, err := gpu.Allocate(8)
		must(t, err)
		return gpu.Launch("band_few", driver.Grid{X: 1, Y: 1, Threads: 256}, uint64(blocks), uint64(x), 1, 1, 1, 1, uint64(x), uint64(x), 0, 0, 0)
	}))
}
