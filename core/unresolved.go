package core

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// ResolvingSearch is a Search that says which narrow parts of the data it resolves. A run that leaves out one that
// matters ends with a shortfall.
//
// Any other search is judged by [Survey.UnresolvedOn] its last [Progress.Cells]. If it has none it is taken to resolve what
// is no narrower than 1/32 of the box, or than half of the finest scale of [Survey.Periods].
type ResolvingSearch interface {
	Search
	// Resolves is asked, once the search has ended, about each of [Survey.Features] and [Survey.Layers].
	Resolves(Feature) bool
}

// Cells returns how many equal cells each axis needs to resolve the feature, if quadrature follows [Survey.Jumps].
func (f Feature) Cells() []float64 {
	if f.integrable {
		return make([]float64, len(f.across))
	}
	return slices.Clone(f.across)
}

// shortOf returns the fewest cells of a grid on any axis that has too few for the feature, or +Inf if none has.
func (f Feature) shortOf(cells []int) float64 {
	fewest := math.Inf(1)
	for k, needed := range f.Cells() {
		if float64(cells[k]) < needed {
			fewest = min(fewest, float64(cells[k]))
		}
	}
	return fewest
}

// sampledWell reports whether a method that sizes its samples and networks by the finest scale resolves a feature.
func (s *Survey) sampledWell(f Feature) bool {
	const fewestCells, cellsAPeriod = 64, 5
	for k, needed := range f.across {
		if max(fewestCells, cellsAPeriod*s.Periods[k]) < needed {
			return false
		}
	}
	return true
}

// Unresolved is what a solution leaves out of the data, by falling influence.
type Unresolved []Feature

// Unresolved returns the features and layers that a method does not resolve, and the places that were not searched.
func (s *Survey) Unresolved(resolves func(Feature) bool) Unresolved {
	return Unresolved(append(slices.DeleteFunc(slices.Concat(s.Features, s.Layers), resolves), s.Unsearched...)).sorted()
}

// UnresolvedOn is Unresolved for a grid of equal cells. A grid misplaces a front by no more than a cell, so the
// influence of one falls as the cells shrink.
func (s *Survey) UnresolvedOn(cells []int) Unresolved {
	left := s.Unresolved(func(f Feature) bool { return math.IsInf(f.shortOf(cells), 1) })
	for i, f := range left {
		if f.front > 0 {
			left[i].Influence = min(f.Influence, f.front/f.shortOf(cells))
		}
	}
	return left.sorted()
}

func (u Unresolved) sorted() Unresolved {
	slices.SortStableFunc(u, func(a, b Feature) int { return cmp.Compare(b.Influence, a.Influence) })
	return u
}

// Errors returns about the most that is wrong for want of the features. The gradient is wholly wrong near each.
func (u Unresolved) Errors() Accuracy {
	total := 0.0
	for _, f := range u {
		total = min(total+f.Influence, 1)
	}
	return Accuracy{U: total, Grad: math.Sqrt(total)}
}

// Matter reports whether the features may take a fair part of a tolerance, or of the default if that is zero.
func (u Unresolved) Matter(tolerance Accuracy) bool {
	const fairPart = 0.25
	tolerance.U = cmp.Or(tolerance.U, DefaultTolerance)
	return u.Errors().Excess(tolerance) > fairPart
}

// Describe names the weightiest feature and its place, as one that a solver does not resolve, and gives a remedy unless the
// formula itself is at fault.
func (u Unresolved) Describe(solver, remedy string) string {
	f := u[0]
	if f.Width == 0 {
		return fmt.Sprintf("%s may hide a jump %s, where its formula could not be searched to the end; write it more simply, with (x - x0)^2 not multiplied out",
			f.Key, f.place())
	}
	what := "a peak or front"
	if f.Jump {
		what = "a layer or inclusion"
	}
	return fmt.Sprintf("%s has %s about %.2g wide %s, which %s does not resolve; %s", f.Key, what, f.Width*f.length, f.place(), solver, remedy)
}

// place gives the middle of the feature along the axes on which it is small, and its extent along the others.
func (f Feature) place() string {
	const small, mostDigits = 0.01, 9 // of the distance from 0
	parts := make([]string, f.Box.Dim())
	for k := range parts {
		lo, hi := f.Box.Min[k], f.Box.Max[k]
		parts[k] = fmt.Sprintf("%s = %.3g to %.3g", AxisName(k), lo, hi)
		if hi-lo <= small*math.Abs(hi) {
			digits := mostDigits
			if hi > lo { // as many as the box tells
				digits = min(digits, int(math.Log10(math.Abs(hi)/(hi-lo)))+2)
			}
			parts[k] = fmt.Sprintf("%s = %.*g", AxisName(k), digits, (lo+hi)/2)
		}
	}
	return "at " + strings.Join(parts, ", ")
}

// admitUnresolved raises an outcome's estimate by what its search left out of the data, and gives it a shortfall if
// that matters. It returns what was left out.
func (r *Run) admitUnresolved(search Search, outcome *Outcome) Unresolved {
	left, remedy := r.Survey.Unresolved(r.Survey.sampledWell), "use --method elements"
	if declared, ok := As[ResolvingSearch](search); ok {
		left, remedy = r.Survey.Unresolved(declared.Resolves), "tighten the tolerance, or turn the axes along it"
	} else if steps := len(outcome.History); steps > 0 && len(outcome.History[steps-1].Cells) > 0 {
		left = r.Survey.UnresolvedOn(outcome.History[steps-1].Cells)
	}
	if e := outcome.Estimate; e != nil {
		e.U, e.Grad = max(e.U, left.Errors().U), max(e.Grad, left.Errors().Grad)
	}
	if !left.Matter(r.Tolerance) {
		return left
	}
	cause := left.Describe("the method "+r.Optimizer.Name(), remedy)
	if outcome.Shortfall != "" {
		cause += "; besides, " + outcome.Shortfall
	}
	outcome.Shortfall = cause
	return left
}

// discredit takes back what an outcome claims without having seen some features. Where they matter its bound is void, since
// that missed them too, and the errors of its quantities are unknown.
func (r *Run) discredit(left Unresolved, outcome *Outcome) {
	if !left.Matter(r.Tolerance) {
		return
	}
	if outcome.Certificate != nil {
		outcome.Certificate.Error = math.Inf(1)
	}
	for _, list := range [][]Quantity{outcome.Quantities.Outflow, outcome.Quantities.Probe} {
		for i := range list {
			if !math.IsInf(list[i].Error, 1) {
				list[i].Error = math.NaN()
			}
		}
	}
}
