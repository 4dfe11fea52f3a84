package pictures

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/internal/support/number"
)

// thinPiece is the share of the domain below which a curve over x hides what happens within a piece.
const thinPiece = 0.01

// pieces draws the edges of u's pieces, each in the colour of the narrower piece beside it.
func (s Scene) pieces() []chart.Panel {
	u, title := s.Solution.Networks[0], "Pieces of "+s.Solution.Names[0]
	var counts []int
	for _, p := range u.Pieces {
		counts = append(counts, len(p.Edges)-1)
	}
	note := fmt.Sprintf("%s of degree %d", number.Shape(counts), u.Pieces[0].Degree)
	if s.dim() == 1 {
		return s.piecesOnLine(title, note)
	}
	var rules []chart.Rule
	for shown, k := range s.axes() {
		edges, widths := s.edges(k)
		for i, at := range edges {
			if s.Solution.Shape != nil && (i == 0 || i == len(widths)) { // the outline stands for the faces
				continue
			}
			rules = append(rules, chart.Rule{Axis: shown, At: at, Value: min(widths[max(i-1, 0)], widths[min(i, len(widths)-1)])})
		}
	}
	slices.SortStableFunc(rules, func(a, b chart.Rule) int { return cmp.Compare(b.Value, a.Value) })
	m := s.onMap(title, "width", func(int, int) (chart.Content, error) { return chart.Content{Rules: rules}, nil })
	m.Note = note
	return []chart.Panel{m}
}

// edges returns the edges and the widths of u's pieces along an axis, in the user's units.
func (s Scene) edges(axis int) (edges, widths []float64) {
	unit := s.Solution.Networks[0].Pieces[axis].Edges
	for i := range unit[1:] {
		widths = append(widths, (unit[i+1]-unit[i])*s.Solution.Domain.Length(axis))
	}
	return s.fromUnit(axis, unit), widths
}

func (s Scene) fromUnit(axis int, unit []float64) []float64 {
	return s.Solution.Domain.FromUnit(make(core.Grid, s.dim()).With(axis, unit...))[axis]
}

// piecesOnLine draws each piece as a bar at the height of its width. If some are thin it also draws u with all pieces
// equally wide, which opens up its layers.
func (s Scene) piecesOnLine(title, note string) []chart.Panel {
	edges, widths := s.edges(0)
	var bars chart.Series
	for i, width := range widths {
		if p := s.Solution.Networks[0].Partition; p != nil && p.First[i] == p.First[i+1] {
			continue
		}
		bars.X, bars.Y = append(bars.X, edges[i], edges[i+1], math.NaN()), append(bars.Y, width, width, math.NaN())
	}
	bars.Marks = len(widths) <= mostMarks
	panels := []chart.Panel{chart.Lines{
		Title: title, Note: note, X: chart.Axis{Label: "x"}, Y: chart.ColourAxis("width", widths), Series: []chart.Series{bars},
	}}
	if slices.Min(widths) >= min(thinPiece*s.Solution.Domain.Length(0), slices.Max(widths)/2) {
		return panels
	}
	u, name := s.Solution.Networks[0], s.Solution.Names[0]
	unit := sampling.WithinPieces(u.Pieces[0], mostOnLine)
	opened := chart.Series{Y: u.At(s.Solution.Basis, core.Points{unit})[0]}
	for i := range unit {
		opened.X = append(opened.X, (float64(i)+0.5)*float64(len(widths))/float64(len(unit)))
	}
	return append(panels, chart.Lines{
		Title: name + ", piece by piece", Note: "each piece is drawn equally wide",
		X: chart.Axis{Label: "piece", Whole: true}, Y: chart.Axis{Label: name}, Series: []chart.Series{opened},
	})
}

// withPieces adds to some coordinates along an axis others within each of u's pieces, if it has any, so that a curve
// passes through the thinnest layer.
func (s Scene) withPieces(axis int, coordinates []float64) []float64 {
	if networks := s.Solution.Networks; len(networks) > 0 && networks[0].Pieces != nil {
		coordinates = append(coordinates, s.fromUnit(axis, sampling.WithinPieces(networks[0].Pieces[axis], mostOnLine))...)
		slices.Sort(coordinates)
	}
	return coordinates
}
