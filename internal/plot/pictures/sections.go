package pictures

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/internal/support/number"
)

// SectionKinds names the panels of the flow through a medium.
var SectionKinds = []string{"a", "u", "flux"}

// fluxDecades are as many as a logarithmic scale spans. Dead ends carry next to nothing, and would take up all the others.
const fluxDecades = 3

// OfSection draws one of [SectionKinds] for a section of a box. Voids are grey.
func OfSection(box core.Box, s enclosure.Section, kind string) chart.Panel {
	flow := core.AxisName(s.Flow)
	image := chart.Raster{Width: s.Shape[0], Height: s.Shape[1]}
	var title, label string
	var notes []string
	if box.Dim() == core.MaxDim {
		normal := core.MaxDim - s.Axes[0] - s.Axes[1]
		notes = append(notes, fmt.Sprintf("%s = %.4g", core.AxisName(normal), box.Min[normal]+box.Length(normal)/2))
	}
	switch {
	case slices.Max(s.Conductivity) == 0:
		notes = append(notes, "all void")
	case kind == "a" && box.Dim() > 1 && slices.Contains(s.Conductivity, 0):
		notes = append(notes, "voids are grey")
	case kind != "a" && !slices.ContainsFunc(s.Potential, func(u float64) bool { return !math.IsNaN(u) }):
		notes = append(notes, "no path crosses")
	}
	switch kind {
	case "a":
		title, label = "Structure", "a along "+flow
		image.Values = number.Map(s.Conductivity, func(a float64) float64 {
			if a == 0 {
				return math.NaN()
			}
			return a
		})
	case "u":
		title, label, image.Values, image.Linear = "Potential, drop along "+flow, "u", s.Potential, true
	default:
		title, label, image.Values = "Flux, drop along "+flow, "|a grad u|", s.Flux
		image.Spiky, image.Decades, image.Linear = true, fluxDecades, !chart.ColourAxis("", s.Conductivity).Log
	}
	if box.Dim() == 1 {
		line := chart.Series{X: sampling.Centres(box, s.Shape[:1])[0], Y: image.Values}
		if kind == "a" {
			line = steps(box, image.Values)
		}
		return chart.Lines{
			Title: title, Note: strings.Join(notes, "; "), Series: []chart.Series{line},
			X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: label, Log: !image.Linear && chart.ColourAxis("", image.Values).Log},
		}
	}
	across, up := s.Axes[0], s.Axes[1]
	return chart.Map{
		Title: title, Note: strings.Join(notes, "; "), Colour: label, X: core.AxisName(across), Y: core.AxisName(up),
		XRange: chart.Range{Min: box.Min[across], Max: box.Max[across]}, YRange: chart.Range{Min: box.Min[up], Max: box.Max[up]},
		Content: func(int, int) (chart.Content, error) { return chart.Content{Image: image, Cells: true}, nil },
	}
}

// steps returns a row of cells as a line that is level in each.
func steps(box core.Box, values []float64) (line chart.Series) {
	width := box.Length(0) / float64(len(values))
	for i, value := range values {
		line.X = append(line.X, box.Min[0]+float64(i)*width, box.Min[0]+float64(i+1)*width)
		line.Y = append(line.Y, value, value)
	}
	return line
}
