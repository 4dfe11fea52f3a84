package cli

import (
	"testing"

	"github.com/pde/pde"
)

func TestQuantitiesInTheSummary(t *testing.T) {
	var s summary
	s.addQuantities(&pde.Report{
		Range:           &pde.Range{Min: 1e6 + 0.123456789, Max: 1e6 + 1.5},
		Probe:           map[string]float64{"A": 7.0641234, "B": 1e-9, "C": 1.0 / 3},
		ProbeEstimate:   map[string]*float64{"A": new(2.5e-3), "B": new(1e-6)},
		Outflow:         map[string]float64{"xmin": 31, "xmax": 0, "ymin": -10288.4567, "ymax": 2.0 / 3},
		OutflowEstimate: map[string]*float64{"xmin": nil, "xmax": new(0.0), "ymin": new(120.0), "ymax": new(1e-16)},
	})
	const want = `range      u from 1000000.12346 to 1000001.5
probes     A 7.0641 ± 2.5e-03, B 0 ± 1.0e-06, C 0.333333
outflow    xmin infinite, xmax 0 ± 0, ymin -10290 ± 1.2e+02,
           ymax 0.666666666667 ± 1.0e-16
           the outflow is infinite through xmin,
           because the Dirichlet data jump there
`
	if s.String() != want {
		t.Errorf("got\n%s\nwant\n%s", s.String(), want)
	}
}
