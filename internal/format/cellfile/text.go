package cellfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pde/pde/internal/cells"
	"github.com/pde/pde/internal/format/eclipse"
	"github.com/pde/pde/internal/format/raster"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/format/textfile"
	"github.com/pde/pde/internal/support/number"
)

// readText tries the formats that can be recognised, and only then takes the text for a table.
func (s Source) readText(data []byte, limit int) (Grid, error) {
	if err := raster.RefuseForeign(data); err != nil {
		return Grid{}, err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return Grid{}, err
	}
	if keywords := eclipse.Keywords(text); len(keywords) > 0 {
		if s.Keyword == "" {
			return Grid{}, fmt.Errorf("is an Eclipse file: set `keyword` to one of %s", strings.Join(keywords, ", "))
		}
		return s.readKeyword(text, limit)
	}
	request := raster.Request{Dim: s.Dim, Shape: s.Shape, Keyword: s.Keyword, Limit: limit}
	if known, err := raster.Read(text, request); known != nil || err != nil {
		return s.fitRaster(known, err)
	}
	rows, err := table.ReadGrid(text, s.expected(), limit)
	if err == nil {
		if points, err := raster.ReadPoints(&rows, request); points != nil || err != nil {
			return s.fitRaster(points, err)
		}
	}
	switch {
	case s.Keyword != "":
		return s.readKeyword(text, limit)
	case err != nil:
		return Grid{}, err
	}
	return s.fitTable(rows)
}

// expected returns the cells of the shape, or 0 if none is given.
func (s Source) expected() int {
	if s.Shape == nil {
		return 0
	}
	return int(number.Count(s.Shape))
}

// fitRaster takes what reading a raster returns.
func (s Source) fitRaster(r *raster.Grid, err error) (Grid, error) {
	if err != nil {
		return Grid{}, err
	}
	described := r.Title
	if r.Shape != nil {
		described += " of " + number.Shape(r.Shape) + " cells"
	}
	g := Grid{Values: cells.Numbers[float64](r.Values), Format: r.Format, Notes: r.Notes}
	g.Shape, err = s.fit(len(r.Values), r.Shape, described, "remove `shape`, as the file states its own")
	g.step, g.first = s.alongAxes(r.Shape, r.Step), s.alongAxes(r.Shape, r.First)
	return g, err
}

func (s Source) readKeyword(text string, limit int) (Grid, error) {
	array, err := eclipse.Read(text, s.Keyword, limit)
	if err != nil {
		return Grid{}, err
	}
	count, described := len(array.Values), s.Keyword
	if array.Shape != nil {
		described += " on a grid of " + number.Shape(array.Shape)
		if number.Count(array.Shape) != float64(count) {
			return Grid{}, fmt.Errorf("has %d values of %s, which needs %.0f", count, described, number.Count(array.Shape))
		}
	}
	g := Grid{Values: cells.Numbers[float64](array.Values), Format: "eclipse"}
	if array.Warning != "" {
		g.Warn("%s", array.Warning)
	}
	if g.Shape, err = s.fit(count, array.Shape, described, "give the shape in the order NX, NY, NZ"); err != nil {
		return Grid{}, err
	}
	lengths := g.cellOfDeck(text, array.Keywords, limit)
	g.step = s.alongAxes(array.Shape, lengths)
	if array.Shape == nil && s.Dim == len(lengths) {
		g.step = lengths
	}
	return g, nil
}

// cellOfDeck returns the lengths of a cell, or nil unless the deck states them all. It warns if they vary.
func (g *Grid) cellOfDeck(text string, keywords []string, limit int) (lengths []float64) {
	for _, name := range []string{"DX", "DXV", "DY", "DYV", "DZ", "DZV"} {
		if !slices.Contains(keywords, name) {
			continue
		}
		array, err := eclipse.Read(text, name, limit)
		if err != nil || len(array.Values) == 0 { // they are not needed, so neither is their fault
			continue
		}
		least, most := slices.Min(array.Values), slices.Max(array.Values)
		if most > (1+distortion)*least {
			g.Warn("its %s runs from %g to %g, but the cells are taken to be equal", name, least, most)
			return nil
		}
		lengths = append(lengths, most)
	}
	if len(lengths) != 3 {
		return nil
	}
	return lengths
}

func (s Source) fitTable(rows table.Grid) (Grid, error) {
	if rows.Ragged != nil && s.Shape == nil {
		return Grid{}, fmt.Errorf("%w; if the values are one list, give the shape", rows.Ragged)
	}
	labelErr := rows.DropLabels(s.expected())
	own, described := []int{rows.Columns, rows.Rows}, fmt.Sprintf("%d rows of %d", rows.Rows, rows.Columns)
	if rows.Ragged != nil {
		own, described = nil, rows.Ragged.Error()
	} else if rows.Rows == 1 || rows.Columns == 1 || s.isWrapped(rows) {
		own = nil
	}
	shape, err := s.fit(len(rows.Values), own, described, "a table has a row for each y and a column for each x")
	return Grid{Values: cells.Numbers[float64](rows.Values), Shape: shape, Format: "table", Notes: rows.Notes}, cmp.Or(err, labelErr)
}

// isWrapped reports whether a table is too narrow and long to be anything but a list, written a few values a line.
func (s Source) isWrapped(g table.Grid) bool {
	const widest = 12
	return s.Shape != nil && g.Columns <= widest && !slices.Contains(s.Shape, g.Columns) && g.Rows > 2*slices.Max(s.Shape)
}
