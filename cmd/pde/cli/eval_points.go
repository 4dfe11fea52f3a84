package cli

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/format/textfile"
	"github.com/pde/pde/internal/support/number"
)

const maxPointBytes = 1 << 30

// askedPoints are the points of eval, with where they were written.
type askedPoints struct {
	core.Points
	source string
	place  func(i int) string
}

func parsePoints(texts []string, dim int) (askedPoints, error) {
	asked := askedPoints{core.NewPoints(dim, len(texts)), "--at", func(i int) string { return fmt.Sprintf("%.60q", texts[i]) }}
	example := strings.Join([]string{"0.5", "0.25", "1"}[:dim], ",")
	for i, text := range texts {
		words := strings.Split(text, ",")
		if len(words) != dim {
			return asked, core.Invalid("--at", "%s: the model is in %dD, so write a point as %s", asked.place(i), dim, example)
		}
		for k, word := range words {
			x, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
			if err != nil || !number.Finite(x) {
				return asked, core.Invalid("--at", "%s: %s is not a finite number; write a point as %s", asked.place(i), core.AxisName(k), example)
			}
			asked.Points[k][i] = x
		}
	}
	return asked, nil
}

func readPoints(source string, stdin io.Reader, dim int) (asked askedPoints, err error) {
	var text string
	if source == "-" {
		source = "standard input"
		text, err = readStream(stdin)
		if err != nil {
			return asked, &core.InputError{Key: source, Err: err}
		}
	} else if text, err = textfile.Read(source, maxPointBytes); err != nil {
		return asked, err
	}
	t, err := table.Read(text, axisNames(dim))
	if err != nil {
		return asked, &core.InputError{Key: source, Err: err}
	}
	return askedPoints{t.Columns, source, t.Place}, nil
}

func readStream(r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxPointBytes+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxPointBytes {
		return "", fmt.Errorf("is longer than %d MiB: send the points in parts", maxPointBytes>>20)
	}
	return textfile.Decode(data)
}

// refuseOutside names the first point that is not inside, if there is one.
func (a askedPoints) refuseOutside(inside []bool, box core.Box) error {
	const remedy = "--outside nan would give NaN there"
	i := slices.Index(inside, false)
	if i < 0 {
		return nil
	}
	for k, x := range a.Point(i) {
		if lo, hi := box.Min[k], box.Max[k]; x < lo || x > hi {
			return core.Invalid(a.source, "%s: %s = %v is outside the domain's [%v, %v]; %s", a.place(i), core.AxisName(k), x, lo, hi, remedy)
		}
	}
	return core.Invalid(a.source, "%s: %s is outside the domain; %s", a.place(i), core.FormatPoint(a.Point(i)), remedy)
}
