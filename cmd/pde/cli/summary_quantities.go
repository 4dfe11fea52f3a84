package cli

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/number"
)

const (
	plainDigits      = 6  // of a number whose error is not known
	mostDigits       = 12 // the report has the rest
	mostProbesListed = 24
)

// addQuantities writes the range of u, the probes and the outflows.
func (s *summary) addQuantities(r *pde.Report) {
	s.add("range", rangeList(r.Range)...)
	s.add("probes", probeList(r)...)
	var outflows, infinite []string
	largest := 0.0
	for _, value := range r.Outflow {
		largest = max(largest, math.Abs(value))
	}
	for _, name := range outflowNames(r) {
		value, found := r.Outflow[name]
		estimate, estimated := r.OutflowEstimate[name]
		switch {
		case estimated && estimate == nil:
			outflows, infinite = append(outflows, name+" infinite"), append(infinite, name)
		case found && !estimated && largest > 0:
			outflows = append(outflows, name+" "+roundedTo(value, number.LeadingPlace(largest)-plainDigits+1))
		case found:
			outflows = append(outflows, name+" "+withError(value, estimate))
		}
	}
	s.add("outflow", outflows...)
	if infinite != nil {
		s.add("", "the outflow is infinite through "+strings.Join(infinite, " and "), "because the Dirichlet data jump there")
	}
	switch {
	case r.FloatingBodies == 1:
		s.add("floating", "1 body that nothing holds is given the mean zero")
	case r.FloatingBodies > 1:
		s.add("floating", fmt.Sprintf("%d bodies that nothing holds are each given the mean zero", r.FloatingBodies))
	}
}

// outflowNames lists the named parts that have an outflow, then the faces, and then the rest.
func outflowNames(r *pde.Report) []string {
	var fixed []string
	for face := core.XMin; face <= core.ZMax; face++ {
		fixed = append(fixed, face.String())
	}
	fixed = append(fixed, "all")
	names := slices.AppendSeq(slices.Collect(maps.Keys(r.Outflow)), maps.Keys(r.OutflowEstimate))
	slices.Sort(names)
	return append(slices.DeleteFunc(slices.Compact(names), func(name string) bool { return slices.Contains(fixed, name) }), fixed...)
}

// rangeList gives both ends enough digits to tell them apart.
func rangeList(r *pde.Range) []string {
	if r == nil {
		return nil
	}
	width := r.Max - r.Min
	if width == 0 {
		return []string{fmt.Sprintf("u is %.*g everywhere", mostDigits, r.Min)}
	}
	place := number.LeadingPlace(width) - plainDigits + 1
	return []string{"u from " + roundedTo(r.Min, place) + " to " + roundedTo(r.Max, place)}
}

func probeList(r *pde.Report) (list []string) {
	for i, name := range slices.Sorted(maps.Keys(r.Probe)) {
		if i == mostProbesListed {
			return append(list, fmt.Sprintf("%d more in the report", len(r.Probe)-i))
		}
		list = append(list, name+" "+withError(r.Probe[name], r.ProbeEstimate[name]))
	}
	return list
}

// withError writes a value down to the second digit of its error, which may be nil.
func withError(value float64, estimate *float64) string {
	switch {
	case estimate == nil:
		return fmt.Sprintf("%.*g", plainDigits, value)
	case *estimate == 0:
		return fmt.Sprintf("%.*g", mostDigits, value)
	}
	return fmt.Sprintf("%s ± %.1e", roundedTo(value, number.LeadingPlace(*estimate)-1), *estimate)
}

// roundedTo writes a number whose last digit stands for 10^place, or for more if that would take too many.
func roundedTo(x float64, place int) string {
	if x == 0 || number.LeadingPlace(x) < place {
		return "0"
	}
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.*e", min(number.LeadingPlace(x)-place, mostDigits-1), x), 64) // it is a number
	return fmt.Sprintf("%.*g", mostDigits, rounded)
}
