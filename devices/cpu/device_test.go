package cpu

import (
	"testing"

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
		for _, b := range []core.Basis{basis.Gaussian{}, basis.MQ{}, basis.IMQ{}, profileOnly{basis.IMQ{}}, cutoffOnly{basis.Gaussian{}}} {
			if err := coretest.Device(device, b); err != nil {
				t.Error(err)
			}
		}
	})
}
