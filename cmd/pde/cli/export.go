package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/gridfile"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/internal/support/machine"
	"github.com/pde/pde/internal/support/number"
)

const (
	mostGridPoints    = 1e8
	mostDefaultPoints = 1 << 21
)

var gridWriters = map[string]func(*gridfile.Data, io.Writer) error{
	".vti": (*gridfile.Data).WriteVTI, ".npz": (*gridfile.Data).WriteNPZ, ".csv": (*gridfile.Data).WriteCSV,
}

func exportCommand() *cobra.Command {
	var grid string
	command := &cobra.Command{
		Use:   "export DIR FILE.{vti,npz,csv}",
		Short: "Write u, its gradient, the flux and a on a grid, for ParaView, NumPy or a spreadsheet",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("export takes two arguments, the folder of results and the file to write, and was given %d", len(args))
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error { return export(command, args[0], args[1], grid) },
	}
	command.Flags().StringVar(&grid, "grid", "", "`POINTS` along every axis, as 200, or along each, as 200,100 (default: enough for the model)")
	return command
}

func export(command *cobra.Command, source, path, grid string) error {
	write := gridWriters[strings.ToLower(filepath.Ext(path))]
	if write == nil {
		return core.Invalid(path, "the name must end in .vti, .npz or .csv")
	}
	s, err := openSaved(command, source, "a")
	if err != nil {
		return err
	}
	counts, err := gridCounts(command, s, grid)
	if err != nil {
		return err
	}
	if err := s.checkOutput(path); err != nil {
		return err
	}
	data, err := gridfile.Sample(s.solution, s.A, counts)
	if err != nil {
		return err
	}
	data.SampledA = s.Sampled
	if s.Sampled {
		command.PrintErrln("a is approximate: it comes from the samples that solve saved")
	}
	if fault := data.NotFinite(); fault != "" {
		command.PrintErrln("not every value is finite:", fault)
	}
	if err := writeFile(path, func(w io.Writer) error { return write(data, w) }); err != nil {
		return err
	}
	_, err = fmt.Fprintf(command.OutOrStdout(), "wrote %s: %s on %s points\n", path, strings.Join(data.Names(), ", "), number.Shape(counts))
	return err
}

// gridCounts returns the points along each axis that --grid asks for.
func gridCounts(command *cobra.Command, s *saved, text string) (counts []int, _ error) {
	dim := s.solution.Domain.Dim()
	if !command.Flags().Changed("grid") {
		for k := range dim {
			counts = append(counts, 1+max([]int{1000, 200, 50}[dim-1], sampling.Detail(s.solution, k)))
		}
		thinned := sampling.Affordable(s.solution, counts, mostDefaultPoints)
		if !slices.Equal(thinned, counts) {
			command.PrintErrf("the default grid may miss the finest detail; --grid %s has it all\n", number.Join(counts, ","))
		}
		return thinned, nil
	}
	for _, word := range strings.Split(strings.NewReplacer("x", ",", "×", ",").Replace(text), ",") {
		n, err := strconv.Atoi(strings.TrimSpace(word))
		if err != nil || n < 2 {
			return nil, core.Invalid("--grid", "%.40q: give whole numbers of points, each at least 2, as in 200 or 200,100", text)
		}
		counts = append(counts, n)
	}
	if len(counts) == 1 {
		counts = slices.Repeat(counts, dim)
	}
	if len(counts) != dim {
		return nil, core.Invalid("--grid", "has %d numbers, and the model is in %dD", len(counts), dim)
	}
	points := number.Count(counts)
	if points > mostGridPoints {
		return nil, core.Invalid("--grid", "asks for %.3g points, and the limit is %g", points, mostGridPoints)
	}
	columns := 3*dim + len(s.solution.Names) + len(s.A) + 3 // with the coordinates, the mask and room to work
	if need, free := 8*points*float64(columns), float64(machine.FreeMemory()); need > free {
		return nil, core.Invalid("--grid", "needs about %.3g GB, and %.3g GB are free", need/1e9, free/1e9)
	}
	return counts, nil
}
