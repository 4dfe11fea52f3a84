package cli

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/format/textfile"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/plot/pictures"
	"github.com/pde/pde/internal/support/suggest"
)

const (
	leastDPI, mostDPI = 36, 400
	defaultDPI        = 144
	mostCuts          = 6
	maxHistoryBytes   = 1 << 28
)

// plotter holds the flags of plot.
type plotter struct {
	panels, cuts, overrides   []string
	out, format, slice, title string
	dpi                       int
}

func plotCommand() *cobra.Command {
	var p plotter
	command := &cobra.Command{
		Use:   "plot {DIR | FILE.toml}",
		Short: "Draw a, u, the flux, the error, the RBFs or pieces, line cuts and the history; the flow that effective found; or a problem before it is solved",
		Args:  oneArgument("the folder of results or a problem file"),
		RunE: func(command *cobra.Command, args []string) error {
			if isProblemFile(args[0]) {
				return p.drawProblem(command, args[0])
			}
			if holdsEffective(args[0]) {
				return p.drawSections(command, args[0])
			}
			return p.run(command, args[0])
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&p.panels, "panels", nil, "a `LIST` from "+strings.Join(pictures.Kinds, ",")+", or for a problem "+strings.Join(pictures.ProblemKinds, ",")+" (default: all that apply)")
	flags.StringVar(&p.out, "out", "", "the `FILE` to write, a .png or .svg (default: DIR/plot.png, or NAME.plot.png for a problem)")
	flags.StringVar(&p.format, "format", "", "png or svg (default: as --out ends, or png)")
	flags.StringVar(&p.slice, "slice", "", "in 3D, the `PLANE` to show, as y=0.25 (default: the middle of z, or a plane on which a varies)")
	flags.StringSliceVar(&p.cuts, "cut", nil, "a `LINE` along which to draw u, as y=0.25; may be repeated (default: the quarters)")
	flags.StringVar(&p.title, "title", "", "the heading (default: the problem's name)")
	flags.StringArrayVar(&p.overrides, "set", nil, "for a problem, set a parameter or a dotted key, `KEY=VALUE`")
	flags.IntVar(&p.dpi, "dpi", defaultDPI, "pixels an inch; a panel is 5.6 inches wide")
	return command
}

func (p *plotter) run(command *cobra.Command, source string) error {
	if err := p.check(pictures.Kinds); err != nil {
		return err
	}
	if len(p.overrides) > 0 {
		return core.Invalid("--set", "is for a problem file, and %s is a result", source)
	}
	s, err := openSaved(command, source, "a and any error")
	if err != nil {
		return err
	}
	path := cmp.Or(p.out, filepath.Join(s.dir, "plot."+p.format))
	if err := s.checkOutput(path); err != nil {
		return err
	}
	scene, err := p.scene(s)
	if err != nil {
		return err
	}
	kinds, figure := p.panels, p.figure(command, s.Name)
	if len(kinds) == 0 {
		kinds = pictures.Kinds
	}
	if slices.Contains(kinds, "history") {
		scene.History, err = readHistory(filepath.Join(s.dir, pde.HistoryFile))
		if err != nil && len(p.panels) > 0 {
			return err
		} else if err != nil {
			command.PrintErrln("left out the history:", err)
		}
	}
	var drawn []string
	for _, kind := range kinds {
		panels, err := scene.Panels(kind)
		if err == nil {
			figure.Panels, drawn = append(figure.Panels, panels...), append(drawn, kind)
		} else if len(p.panels) > 0 {
			return core.Invalid("--panels", "cannot draw %s: %w", kind, err)
		}
	}
	if i := slices.Index(drawn, "rbfs"); i >= 0 && s.solution.Networks[0].Pieces != nil {
		drawn[i] = "pieces"
	}
	return p.write(command, path, figure, drawn)
}

// figure returns a figure without panels.
func (p *plotter) figure(command *cobra.Command, name string) chart.Figure {
	if command.Flags().Changed("title") {
		name = p.title
	}
	return chart.Figure{Title: name, DPI: p.dpi, Lacking: warnOfGlyphs(command, "; an SVG uses its viewer's fonts")}
}

func warnOfGlyphs(command *cobra.Command, remedy string) func(characters string) {
	return func(characters string) {
		command.PrintErrf("warning: the picture's font lacks %q, so boxes stand for them%s\n", characters, remedy)
	}
}

func (p *plotter) write(command *cobra.Command, path string, figure chart.Figure, drawn []string) error {
	if err := writeFile(path, func(w io.Writer) error { return figure.Write(w, p.format) }); err != nil {
		return err
	}
	_, err := fmt.Fprintf(command.OutOrStdout(), "wrote %s: %s\n", path, strings.Join(drawn, ", "))
	return err
}

// check settles the flags that do not depend on the result.
func (p *plotter) check(kinds []string) error {
	for i, kind := range p.panels {
		p.panels[i] = strings.ToLower(strings.TrimSpace(kind))
		if p.panels[i] == "pieces" && slices.Contains(kinds, "rbfs") {
			p.panels[i] = "rbfs"
		}
		if !slices.Contains(kinds, p.panels[i]) {
			return core.Invalid("--panels", "there is no panel %.40q; %s", kind, suggest.Hint(kind, kinds))
		}
		if slices.Contains(p.panels[:i], p.panels[i]) {
			return core.Invalid("--panels", "names %s twice", p.panels[i])
		}
	}
	ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(p.out), "."))
	p.format = cmp.Or(strings.ToLower(p.format), ending, "png")
	switch {
	case p.out != "" && ending != "png" && ending != "svg":
		return core.Invalid("--out", "%q must end in .png or .svg", p.out)
	case p.format != "png" && p.format != "svg":
		return core.Invalid("--format", "is %.40q; it must be png or svg", p.format)
	case p.out != "" && ending != p.format:
		return core.Invalid("--format", "is %s, but --out ends in .%s", p.format, ending)
	case p.dpi < leastDPI || p.dpi > mostDPI:
		return core.Invalid("--dpi", "is %d; it must lie between %d and %d", p.dpi, leastDPI, mostDPI)
	case len(p.cuts) > mostCuts:
		return core.Invalid("--cut", "names %d lines, and the limit is %d", len(p.cuts), mostCuts)
	}
	return nil
}

func (p *plotter) scene(s *saved) (scene pictures.Scene, err error) {
	scene = pictures.Scene{
		Solution: s.solution, A: s.A, SampledA: s.Sampled,
		Reference: s.Reference, ReferenceGrid: s.ReferenceGrid, ReferenceValues: s.ReferenceValues,
	}
	box := s.solution.Domain
	if scene.Slice, err = p.plane(box, s.A, "model"); err != nil {
		return scene, err
	}
	if len(p.cuts) > 0 && box.Dim() == 1 {
		return scene, core.Invalid("--cut", "is for 2D and 3D, and the model is in 1D")
	}
	for _, text := range p.cuts {
		cut, err := parsePlane("--cut", text, box)
		if err != nil {
			return scene, err
		}
		if box.Dim() == 3 && cut.Axis == scene.Slice.Axis {
			return scene, core.Invalid("--cut", "%v does not cross the slice %v: name another axis, or another --slice", cut, scene.Slice)
		}
		scene.Cuts = append(scene.Cuts, cut)
	}
	return scene, nil
}

// plane returns the slice to show of a model or a problem in 3D.
func (p *plotter) plane(box core.Box, a core.Coefficient, what string) (pictures.Plane, error) {
	switch {
	case box.Dim() == 3 && p.slice != "":
		return parsePlane("--slice", p.slice, box)
	case box.Dim() == 3 && len(p.cuts) > 0: // they are taken to cross a plane of z
		return pictures.TellingSlice(a, box, 2), nil
	case box.Dim() == 3:
		return pictures.TellingSlice(a, box, 2, 1), nil
	case p.slice != "":
		return pictures.Plane{}, core.Invalid("--slice", "is for 3D, and the %s is in %dD", what, box.Dim())
	}
	return pictures.Plane{}, nil
}

// parsePlane reads AXIS=VALUE, or AXIS alone for its middle.
func parsePlane(flag, text string, box core.Box) (pictures.Plane, error) {
	name, value, given := strings.Cut(text, "=")
	names := table.AxisNames(box.Dim())
	k := slices.Index(names, strings.ToLower(strings.TrimSpace(name)))
	at, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	switch {
	case k < 0 || given && err != nil:
		return pictures.Plane{}, core.Invalid(flag, "%.40q: write an axis (%s) and a number, as in y=0.25", text, strings.Join(names, ", "))
	case !given:
		at = box.Min[k] + box.Length(k)/2
	case !(at >= box.Min[k] && at <= box.Max[k]):
		return pictures.Plane{}, core.Invalid(flag, "%s = %v is outside the domain's [%v, %v]", names[k], at, box.Min[k], box.Max[k])
	}
	return pictures.Plane{Axis: k, At: at}, nil
}

func readHistory(path string) (pictures.History, error) {
	text, err := textfile.Read(path, maxHistoryBytes)
	if err != nil {
		return pictures.History{}, err
	}
	history, err := pictures.ParseHistory(text)
	if err != nil {
		return history, &core.InputError{Key: path, Err: err}
	}
	return history, nil
}
