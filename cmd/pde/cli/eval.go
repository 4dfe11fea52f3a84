package cli

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/format/textfile"
	"github.com/pde/pde/internal/support/parallel"
)

const (
	maxPointBytes = 1 << 30
	// rounding is how far, relative to the size of its ends, a coordinate may lie outside an interval.
	rounding = 1e-14
)

func evalCommand() *cobra.Command {
	var source string
	command := &cobra.Command{
		Use:   "eval DIR --points FILE.csv",
		Short: "Print a model's u, gradient and flux at points, as CSV",
		Long: "Print a model's u, gradient and flux at points, as CSV.\n\n" +
			"DIR is a folder that solve wrote, or a model file. The points are the columns x, y and z of a table\n" +
			"with a header; other columns are ignored.",
		Args:                  oneArgument("the model or its folder"),
		DisableFlagsInUseLine: true,
		RunE: func(command *cobra.Command, args []string) error {
			if source == "" {
				return core.Invalid("--points", "is missing: give a table of points, or - for standard input")
			}
			solution, err := pde.Open(args[0])
			if err != nil {
				return err
			}
			points, err := readPoints(source, command.InOrStdin(), solution.Domain)
			if err != nil {
				return err
			}
			return evaluate(command.OutOrStdout(), solution, points)
		},
	}
	command.Flags().StringVar(&source, "points", "", "the table of points, a `FILE` or - for standard input")
	return command
}

func axisNames(dim int) []string {
	names := make([]string, dim)
	for k := range names {
		names[k] = core.AxisName(k)
	}
	return names
}

func readPoints(source string, stdin io.Reader, domain core.Box) (core.Points, error) {
	var (
		text string
		err  error
	)
	if source == "-" {
		source = "standard input"
		text, err = readStream(stdin)
		if err != nil {
			return nil, &core.InputError{Key: source, Err: err}
		}
	} else if text, err = textfile.Read(source, maxPointBytes); err != nil {
		return nil, err
	}
	t, err := table.Read(text, axisNames(domain.Dim()))
	if err != nil {
		return nil, &core.InputError{Key: source, Err: err}
	}
	points := core.Points(t.Columns)
	for i := range points.Len() {
		for k := range points {
			x, lo, hi := points[k][i], domain.Min[k], domain.Max[k]
			if slack := rounding * max(-lo, hi); x < lo-slack || x > hi+slack {
				return nil, core.Invalid(source, "%s: %s = %v is outside the domain's [%v, %v]", t.Place(i), core.AxisName(k), x, lo, hi)
			}
		}
	}
	return points, nil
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

// evaluate prints the coordinates, the first unknown with its gradient, and the other unknowns.
func evaluate(w io.Writer, s *core.Solution, points core.Points) error {
	axes := axisNames(len(points))
	names := slices.Concat(axes, s.Names[:1])
	for _, axis := range axes {
		names = append(names, "d"+s.Names[0]+"_d"+axis)
	}
	jets := make([]core.Jet, len(s.Names))
	parallel.For(len(jets), 1, func(i, _ int) { jets[i] = s.At(i, points) }) // At sorts the points on one thread
	columns := slices.Concat([][]float64(points), jets[0])
	for i := 1; i < len(jets); i++ {
		names, columns = append(names, s.Names[i]), append(columns, jets[i][0])
	}
	for k, column := range columns {
		if i := slices.IndexFunc(column, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			return fmt.Errorf("the model overflows: %s is %g in row %d", names[k], column[i], i+1)
		}
	}
	return table.Write(w, names, columns)
}
