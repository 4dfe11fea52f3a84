package basis_test

import (
	"math"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/core/coretest"
)

func TestRegisteredBasesConform(t *testing.T) {
	for _, name := range []string{"gaussian", "mq", "imq"} {
		b, err := core.Bases.New(name)
		if err == nil {
			err = coretest.Basis(b)
		}
		if err != nil {
			t.Error(err)
		}
	}
}

func TestClosedForms(t *testing.T) {
	for _, c := range []struct {
		basis core.Basis
		s     float64
		want  [3]float64
	}{
		{basis.Gaussian{}, 0, [3]float64{1, -1, 1}},
		{basis.Gaussian{}, math.Ln2, [3]float64{0.5, -0.5, 0.5}},
		{basis.MQ{}, 0, [3]float64{1, 0.5, -0.25}},
		{basis.MQ{}, 3, [3]float64{2, 0.25, -1.0 / 32}},
		{basis.IMQ{}, 0, [3]float64{1, -0.5, 0.75}},
		{basis.IMQ{}, 3, [3]float64{0.5, -1.0 / 16, 3.0 / 128}},
	} {
		var got [3]float64
		c.basis.Profile([]float64{c.s}, got[0:1], got[1:2], got[2:3])
		for i := range got {
			if !(math.Abs(got[i]-c.want[i]) < 1e-15) {
				t.Errorf("%s: derivative %d at %g is %g, not %g", c.basis.Name(), i, c.s, got[i], c.want[i])
			}
		}
	}
}

func TestGaussianCutoffIsTight(t *testing.T) {
	if got := (basis.Gaussian{}).Cutoff(math.Exp(-16)); !(math.Abs(got-4) < 1e-14) {
		t.Errorf("the radius for exp(−16) is %g, not 4", got)
	}
}
