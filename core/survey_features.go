package core

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/survey/formula"
	"github.com/pde/pde/internal/survey/inspect"
	"github.com/pde/pde/internal/survey/probe"
)

// The cells that resolve the width of a feature. That of a peak is measured half way up, and it has a skirt beyond.
const cellsAcrossAJump, cellsAcrossAPeak = 2, 1

func (sub subject) features(probed *probe.Result, found []inspect.Feature) (list []Feature) {
	for _, f := range found {
		list = append(list, sub.feature(probed, f))
	}
	return list
}

func (sub subject) feature(probed *probe.Result, found inspect.Feature) Feature {
	f := Feature{
		Key: sub.key, Box: sub.boxOf(found.Box), Jump: found.Jump, Elliptic: sub.elliptic, Axis: found.Axis, Width: found.Width,
		length: sub.box.Length(found.Axis), across: make([]float64, sub.box.Dim()),
	}
	f.Influence = sub.influence(probed, found, f.Box)
	if found.Front {
		found.Volume /= inspect.Narrow
		f.front = sub.influence(probed, found, sub.box)
	}
	if !(f.Influence < 1) { // or NaN, if the field is 0 elsewhere
		f.Influence = 1
	}
	cells := float64(cellsAcrossAPeak)
	if f.Jump {
		cells = cellsAcrossAJump
	}
	// A sheet is as much wider along another axis as its box is.
	share := func(k int) float64 { return f.Box.Length(k) / sub.box.Length(k) }
	for k := range f.across {
		if f.Width > 0 && sub.box.Length(k) > 0 {
			f.across[k] = cells / f.Width * min(1, share(f.Axis)/share(k))
		}
	}
	return f
}

func (sub subject) boxOf(spans formula.Box) (box Box) {
	for _, span := range spans[:sub.box.Dim()] {
		box.Min, box.Max = append(box.Min, span.Lo), append(box.Max, span.Hi)
	}
	return box
}

// influence returns about the most that a feature adds to u, relative to what the rest of its field does.
func (sub subject) influence(probed *probe.Result, found inspect.Feature, box Box) float64 {
	mass := found.Height * found.Volume
	switch {
	case sub.positive:
		return min(found.Volume*math.Expm1(found.Height), obstruction(box, sub.box))
	case sub.dirichlet:
		return mass / probed.Deviation
	}
	// A source that oscillates is smoothed twice on its way to u, and so counts for less against the feature.
	return mass / probed.Mean * math.Pow(dominantPeriods(probed), 2)
}

// dominantPeriods returns how many times the scale that holds a sizeable part of a field fits into the box.
func dominantPeriods(probed *probe.Result) float64 {
	const sizeable = 0.1 // of the mean square
	periods := 1.0
	for _, spectrum := range probed.Spectra {
		periods = max(periods, spectrum.Dominant(0, sizeable*spectrum.MeanSquare))
	}
	return periods
}

// obstruction bounds the share of the flow that a body of any contrast within a box can divert: about that of the ball
// around it. In 1D, or if the body spans the domain, there is no way round and so no bound.
func obstruction(body, domain Box) float64 {
	const polarisability = 2 // of a perfectly conducting ball, in volumes of its cube, rounded up
	diameter, share := 0.0, float64(polarisability)
	for k := range body.Min {
		diameter = max(diameter, body.Length(k))
	}
	for k := range domain.Min {
		if domain.Dim() == 1 || diameter >= domain.Length(k) {
			return math.Inf(1)
		}
		share *= diameter / domain.Length(k)
	}
	return share
}

// layers returns the features of a subject's thin layers. Quadrature that follows their planes takes in all of a load,
// and of a sheet that runs from face to face. Where one ends, or fixes u, the solution has the layer's own scale.
func (sub subject) layers(probed *probe.Result, found []inspect.Feature) []Feature {
	layers := sub.features(probed, found)
	for i := range layers {
		layers[i].integrable = sub.load || found[i].Spans && sub.box.Volume() > 0
	}
	return layers
}

// weighLeaks raises the influence of each part of the coefficient that touches a thin sheet of it to that of the sheet:
// however small a hole in a seal is, it may carry all of the flow.
func (s *Survey) weighLeaks() {
	sheets := slices.DeleteFunc(slices.Concat(s.Features, s.Layers), func(f Feature) bool { return !f.Elliptic || f.Width >= inspect.Narrow })
	for _, list := range [][]Feature{s.Features, s.Layers} {
		for i := range list {
			for _, sheet := range sheets {
				if f := &list[i]; f.Elliptic && f.front == 0 && touch(f.Box, sheet.Box) {
					f.Influence = max(f.Influence, sheet.Influence)
				}
			}
		}
	}
}

func touch(a, b Box) bool {
	for k := range a.Min {
		if a.Max[k] < b.Min[k] || b.Max[k] < a.Min[k] {
			return false
		}
	}
	return true
}
