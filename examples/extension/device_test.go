package extension

import (
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/core/coretest"
	"github.com/pde/pde/devices/cpu"
)

// Counting is the CPU, with a count of the lattice's operators. A real device would copy the terms to its memory.
type Counting struct{ operators *int }

func (Counting) Name() string { return "counting" }

func (c Counting) Open(threads int) (core.Engine, error) {
	engine, err := cpu.Device{}.Open(threads)
	return countingEngine{engine, c.operators}, err
}

type countingEngine struct {
	core.Engine
	operators *int
}

func (e countingEngine) NewOperator(terms []core.TensorTerm) (core.Operator, error) {
	*e.operators++
	return core.HostOperator(terms), nil
}

func TestDeviceConforms(t *testing.T) {
	device := Counting{new(int)}
	if err := coretest.Device(device, Wendland{}); err != nil {
		t.Error(err)
	}
	if err := coretest.TensorEngine(device); err != nil {
		t.Error(err)
	}
}

func TestDeviceServesTheLattice(t *testing.T) {
	problem, err := pde.Load("../ex1.toml")
	if err != nil {
		t.Fatal(err)
	}
	device := Counting{new(int)}
	result, err := pde.Solve(t.Context(), problem, pde.Options{Device: device, Check: true})
	if err != nil {
		t.Fatal(err)
	}
	if *device.operators == 0 || !(result.Report.Error.U < core.DefaultTolerance) {
		t.Errorf("%d operators gave the error %g", *device.operators, result.Report.Error.U)
	}
}
