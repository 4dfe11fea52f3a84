package raster

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/support/number"
)

// gslibHeader is a title, the count of variables, and a line that names each. Newer programs put NX, NY and NZ after
// the count, and then the first cell's middle and its lengths.
type gslibHeader struct {
	title string
	grid  []float64 // the numbers after the count
	names []string
	data  lines
}

func isGSLIB(start string) bool {
	_, ok := readGSLIBHeader(start)
	return ok
}

func readGSLIBHeader(text string) (h gslibHeader, ok bool) {
	h.title, text, _ = strings.Cut(text, "\n")
	h.data = lines{rest: text, number: 1}
	second, err := h.data.parse(nil, h.data.next())
	if err != nil || len(second) == 0 || !isCount(second[0]) || isNumbers(strings.Fields(h.title)) {
		return h, false
	}
	h.grid = second[1:]
	for range int(second[0]) {
		words := h.data.next()
		if words == nil || isNumbers(words[:1]) || strings.HasPrefix(words[0], "#") {
			return h, false
		}
		h.names = append(h.names, strings.Join(words, " "))
	}
	ahead := h.data
	row := ahead.next()
	return h, isNumbers(row) && len(row)%len(h.names) == 0
}

func isNumbers(words []string) bool {
	return len(words) > 0 && !slices.ContainsFunc(words, func(word string) bool {
		_, err := table.ParseCell(word)
		return err != nil
	})
}

// isGSLIBMissing knows the values beyond GSLIB's trimming limits, and those that kt3d, sgsim and SGeMS write.
func isGSLIBMissing(v float64) bool {
	return math.Abs(v) >= 1e21 || v == -999 || v == -99 || v == -9966699
}

// shapeInTitle is how SGeMS states a grid.
var shapeInTitle = regexp.MustCompile(`\((\d{1,9}) ?x ?(\d{1,9}) ?x ?(\d{1,9})\)`)

func readGSLIB(g *Grid, text string, r Request) (err error) {
	h, _ := readGSLIBHeader(text)
	g.Skip(1, h.title)
	if g.Values, err = h.data.numbers(r.Limit); err != nil {
		return err
	}
	width := len(h.names)
	if width == 0 || len(g.Values)%width != 0 {
		return fmt.Errorf("its %d values do not fill rows of %d variables: it may be cut short", len(g.Values), width)
	}
	rows := table.Grid{Values: g.Values, Rows: len(g.Values) / width, Columns: width}
	for _, name := range h.names {
		rows.Headings = append(rows.Headings, gslibName(name))
	}
	if slices.Contains(rows.Headings, "x") {
		err = g.gather(&rows, r)
	} else {
		err = g.takeVariable(&rows, h, r)
	}
	if missing := g.blank(isGSLIBMissing); missing > 0 {
		g.Warn("%d cells are taken as missing: GSLIB's programs write -99, -999, -9966699 or 1e21 for that", missing)
	}
	return err
}

// gslibName shortens the names of coordinates, such as Xlocation.
func gslibName(name string) string {
	name = strings.ToLower(name)
	if m := gslibCoordinate.FindStringSubmatch(name); m != nil {
		return m[1]
	}
	return name
}

var gslibCoordinate = regexp.MustCompile(`^([xyz])[ _-]?(loc\w*|coord\w*|\(.*\))?$`)

func (g *Grid) takeVariable(rows *table.Grid, h gslibHeader, r Request) error {
	column, err := choose(rows.Headings, nil, r.Keyword)
	if err != nil {
		return err
	}
	g.Values = rows.Column(column)
	counts := h.grid
	if m := shapeInTitle.FindStringSubmatch(h.title); m != nil && len(counts) < 3 {
		counts = nil
		for _, word := range m[1:] {
			n, _ := strconv.ParseFloat(word, 64) // it is digits
			counts = append(counts, n)
		}
	}
	shape := r.Shape
	if len(counts) >= 3 && isCount(counts[0]) && isCount(counts[1]) && isCount(counts[2]) {
		g.Shape = []int{int(counts[0]), int(counts[1]), int(counts[2])}
		shape = g.Shape
	}
	if len(counts) >= 9 && g.Shape != nil {
		g.First, g.Step = counts[3:6], counts[6:9]
	}
	cells := number.Count(shape)
	switch count := float64(rows.Rows); {
	case shape != nil && count > cells && math.Mod(count, cells) == 0:
		return fmt.Errorf("it holds %.0f realisations of %.0f cells: keep one, such as the first %d lines of the file",
			count/cells, cells, 2+rows.Columns+int(cells))
	case g.Shape != nil && count != cells:
		return fmt.Errorf("it has %.0f values, and its header promises %.0f", count, cells)
	}
	return nil
}
