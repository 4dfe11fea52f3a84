// Package cellfile reads the values of a grid of cells from a table, a raster, an Eclipse keyword, an array or an image,
// and fits them to a shape. docs/fields.md describes the formats.
package cellfile

import (
	"context"
	"fmt"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/cells"
	"github.com/pde/pde/internal/format/stack"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/format/textfile"
	"github.com/pde/pde/internal/support/machine"
	"github.com/pde/pde/internal/support/number"
)

// The limits of a text follow the free memory, but are never below these.
const (
	leastCells = 1 << 25
	leastBytes = 1 << 30
)

// The memory that reading a text takes: it is held with its decoded copies, and its values in a slice that grows.
const (
	bytesPerByte = 4
	bytesPerCell = 32
)

// MaxCells returns the most cells that a file of any format may have, at a byte each.
func MaxCells() int64 { return max(leastCells, machine.FreeMemory()) }

// Source is a file of cell values.
type Source struct {
	Path    string
	Keyword string // the array or the column, in a file that may have several
	Dim     int
	Shape   []int // the cells along each axis; nil to take the file's own
}

// Grid is what a file holds.
type Grid struct {
	Values cells.Values // x runs fastest
	Shape  []int
	Format string // "table", "eclipse", that of a raster, or a [stack.Format]
	Image  bool   // it is of pictures
	table.Notes

	// A cell's lengths and the middle of the first cell, as the file states them; nil where it does not.
	step, first []float64
}

// Read tells the format by the content. An error is a [core.InputError] whose key is the path.
func (s Source) Read() (Grid, error) {
	if stack.Recognise(s.Path) {
		return s.readStack(s.options().Open(s.Path))
	}
	data, err := textfile.ReadBytes(s.Path, max(leastBytes, machine.FreeMemory()/bytesPerByte))
	if err != nil {
		return Grid{}, err
	}
	return s.decode(data, int(max(leastCells, machine.FreeMemory()/bytesPerCell)))
}

func (s Source) options() stack.Options { return stack.Options{Keyword: s.Keyword, Dim: s.Dim} }

// decode reads a text of at most limit values, or whatever came through a pipe.
func (s Source) decode(data []byte, limit int) (Grid, error) {
	if stack.RecogniseBytes(data) {
		return s.readStack(s.options().OpenBytes(s.Path, data))
	}
	g, err := s.readText(data, limit)
	if err != nil {
		return Grid{}, &core.InputError{Key: s.Path, Err: err}
	}
	return g, nil
}

// readStack takes what opening a stack returns. It checks the shape before it unpacks anything.
func (s Source) readStack(file *stack.Stack, err error) (Grid, error) {
	if err != nil {
		return Grid{}, err
	}
	g, fit := Grid{Format: string(file.Format), Image: file.Format.IsImage(), step: s.alongAxes(file.Shape, file.Voxel)}, s.fitArray
	if file.Warning != "" {
		g.Warn("%s", file.Warning)
	}
	if g.Image {
		fit = s.fitImage
	}
	if g.Shape, err = fit(file.Shape); err != nil {
		return Grid{}, &core.InputError{Key: s.Path, Err: err}
	}
	g.Values, err = file.Read(context.Background(), file.All())
	return g, err
}

func (s Source) fitArray(own []int) ([]int, error) {
	indexed := slices.Clone(own)
	slices.Reverse(indexed)
	described := fmt.Sprintf("an array of shape (%s)", number.Join(indexed, ", "))
	return s.fit(int(number.Count(own)), own, described, "an array is indexed [y][x] or [z][y][x], so save k.T")
}

// fitImage only drops or adds axes of one cell: the rows of a picture are never run together.
func (s Source) fitImage(own []int) ([]int, error) {
	is, shape := "is an image of "+number.Shape(own)+" cells", s.withoutSurplus(own)
	switch {
	case s.Shape != nil && slices.Equal(withoutOnes(s.Shape), withoutOnes(own)):
		return s.Shape, nil
	case len(shape) > s.Dim:
		return nil, fmt.Errorf("%s, but the domain is %dD: give [domain] the axis %s", is, s.Dim, core.AxisName(s.Dim))
	case s.Shape != nil:
		return nil, fmt.Errorf("%s, which is not the shape [%s]: remove `shape`", is, number.Join(s.Shape, ", "))
	case len(shape) < s.Dim:
		return nil, fmt.Errorf("%s, but the domain is %dD: to use it at every z, give shape = [%s, 1]", is, s.Dim, number.Join(own, ", "))
	}
	return shape, nil
}

// withoutSurplus drops axes of one cell that the domain does not have, as in a section of NX × 1 × NZ cells.
func (s Source) withoutSurplus(own []int) []int { return onKeptAxes(s.Dim, own, own) }

// onKeptAxes takes a number for each of a file's own axes, and drops those of the surplus ones.
func onKeptAxes[T int | float64](dim int, own []int, numbers []T) []T {
	for len(own) > dim && slices.Contains(own, 1) {
		i := slices.Index(own, 1)
		own, numbers = slices.Concat(own[:i], own[i+1:]), slices.Concat(numbers[:i], numbers[i+1:])
	}
	return numbers
}

// fit returns the shape of count values. own is the shape that the file gives them, fastest axis first, or nil
// for a list. described and order put these into words for messages.
func (s Source) fit(count int, own []int, described, order string) ([]int, error) {
	own = s.withoutSurplus(own)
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
	case number.Count(s.Shape) != float64(count):
		return nil, fmt.Errorf("%s, but the shape [%s] needs %.0f", has, number.Join(s.Shape, ", "), number.Count(s.Shape))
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

func withoutOnes(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
}
