// Package cellfile reads the values of a grid of cells from a text table, a .npy array or an Eclipse keyword, and
// fits them to a shape. docs/fields.md describes the formats.
package cellfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/eclipse"
	"github.com/pde/pde/internal/format/npz"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/format/textfile"
	"github.com/pde/pde/internal/support/number"
)

// Limits of a grid.
const (
	MaxCells = 1 << 25
	maxBytes = 1 << 30
)

// Source is a file of cell values.
type Source struct {
	Path    string
	Keyword string // for an Eclipse file
	Dim     int
	Shape   []int // the cells along each axis, at most MaxCells in all; nil to take the file's own
}

// Read returns the values, x running fastest, and the cells along each axis. The format is told by the content.
// An error is a [core.InputError] whose key is the path.
func (s Source) Read() (values []float64, shape []int, err error) {
	data, err := textfile.ReadBytes(s.Path, maxBytes)
	if err != nil {
		return nil, nil, err
	}
	if values, shape, err = s.decode(data); err != nil {
		return nil, nil, &core.InputError{Key: s.Path, Err: err}
	}
	return values, shape, nil
}

func (s Source) decode(data []byte) (values []float64, shape []int, err error) {
	switch {
	case npz.IsArray(data):
		return s.readArray(data)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return nil, nil, errors.New("is an archive, such as .npz or .xlsx: save the one array as .npy, or the sheet as CSV")
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, nil, err
	}
	if s.Keyword != "" {
		return s.readKeyword(text)
	}
	if keywords := eclipse.Keywords(text); len(keywords) > 0 {
		return nil, nil, fmt.Errorf("is an Eclipse file: set `keyword` to one of %s", strings.Join(keywords, ", "))
	}
	return s.readTable(text)
}

func (s Source) readArray(data []byte) ([]float64, []int, error) {
	if s.Keyword != "" {
		return nil, nil, errors.New("is a .npy array, which has no keywords: remove `keyword`")
	}
	values, own, err := npz.DecodeArray(data, MaxCells)
	if err != nil {
		return nil, nil, err
	}
	described := fmt.Sprintf("an array of shape (%s)", number.Join(own, ", "))
	slices.Reverse(own)
	shape, err := s.fit(len(values), own, described, "an array is indexed [y][x] or [z][y][x], so save k.T")
	return values, shape, err
}

func (s Source) readKeyword(text string) ([]float64, []int, error) {
	array, err := eclipse.Read(text, s.Keyword, MaxCells)
	if err != nil {
		return nil, nil, err
	}
	count, described := len(array.Values), s.Keyword
	if array.Shape != nil {
		described += " on a grid of " + number.Shape(array.Shape)
		if cells(array.Shape) != float64(count) {
			return nil, nil, fmt.Errorf("has %d values of %s, which needs %.0f", count, described, cells(array.Shape))
		}
	}
	shape, err := s.fit(count, array.Shape, described, "give the shape in the order NX, NY, NZ")
	return array.Values, shape, err
}

func (s Source) readTable(text string) ([]float64, []int, error) {
	expected := 0
	if s.Shape != nil {
		expected = int(cells(s.Shape))
	}
	g, err := table.ReadGrid(text, expected, MaxCells)
	if err != nil {
		return nil, nil, err
	}
	if g.Ragged != nil && s.Shape == nil {
		return nil, nil, fmt.Errorf("%w; if the values are one list, give the shape", g.Ragged)
	}
	own, described := []int{g.Columns, g.Rows}, fmt.Sprintf("%d rows of %d", g.Rows, g.Columns)
	if g.Ragged != nil {
		own, described = nil, g.Ragged.Error()
	} else if g.Rows == 1 || g.Columns == 1 || s.isWrapped(g) {
		own = nil
	}
	shape, err := s.fit(len(g.Values), own, described, "a table has a row for each y and a column for each x")
	return g.Values, shape, err
}

// isWrapped reports whether a table is too narrow and long to be anything but a list, written a few values a line.
func (s Source) isWrapped(g table.Grid) bool {
	const widest = 12
	return s.Shape != nil && g.Columns <= widest && !slices.Contains(s.Shape, g.Columns) && g.Rows > 2*slices.Max(s.Shape)
}

// fit returns the shape of count values. own is the shape that the file gives them, fastest axis first, or nil
// for a list. described and order put these into words for messages.
func (s Source) fit(count int, own []int, described, order string) ([]int, error) {
	for len(own) > s.Dim && slices.Contains(own, 1) { // as in a section of NX × 1 × NZ cells
		i := slices.Index(own, 1)
		own = slices.Concat(own[:i], own[i+1:])
	}
	if own == nil {
		own = []int{count}
	}
	has := fmt.Sprintf("has %d values (%s)", count, described)
	switch {
	case count == 0:
		return nil, fmt.Errorf("has no values (%s)", described)
	case s.Shape == nil && len(own) == s.Dim:
		return own, nil
	case s.Shape == nil && len(own) > s.Dim:
		return nil, fmt.Errorf("%s, but the domain is %dD; if a comma is decimal or the values are one list, give the shape", has, s.Dim)
	case s.Shape == nil:
		return nil, fmt.Errorf("%s and no %dD shape of its own: give `shape`, the cells along each axis", has, s.Dim)
	case cells(s.Shape) != float64(count):
		return nil, fmt.Errorf("%s, but the shape [%s] needs %.0f", has, number.Join(s.Shape, ", "), cells(s.Shape))
	}
	// The file may run the slowest axes together, as a table of a 3D grid does.
	found, wanted := withoutOnes(own), withoutOnes(s.Shape)
	if leading := len(found) - 1; len(own) != s.Dim && leading < len(wanted) && slices.Equal(found[:max(leading, 0)], wanted[:max(leading, 0)]) ||
		slices.Equal(own, s.Shape) {
		return s.Shape, nil
	}
	if slices.Reverse(wanted); slices.Equal(found, wanted) {
		return nil, fmt.Errorf("%s, which is the shape [%s] transposed: %s", has, number.Join(s.Shape, ", "), order)
	}
	return nil, fmt.Errorf("%s, which is not the shape [%s]: %s", has, number.Join(s.Shape, ", "), order)
}

// cells returns the product of a shape, as a float so that it cannot overflow.
func cells(shape []int) float64 {
	count := 1.0
	for _, n := range shape {
		count *= float64(n)
	}
	return count
}

func withoutOnes(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
}
