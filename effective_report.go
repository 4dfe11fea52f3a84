package pde

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/run/effective"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/plugins"
)

// EffectiveReport describes a run of [Effective]. All of its numbers are finite.
type EffectiveReport struct {
	Problem   string `json:"problem,omitempty"` // the file's name without its extension
	Converged bool   `json:"converged"`
	// Shortfall says, of a run that has not converged, how far it got and what to try.
	Shortfall string  `json:"shortfall,omitempty"`
	Seconds   float64 `json:"seconds"`

	// Effective holds the entries "xx", "yy" and "zz" of the axes that were asked for, and with periodic sides "xy", "xz" and "yz".
	Effective map[string]Enclosure `json:"effective"`
	// HalfWidth is the greatest of the enclosures', relative to the value. It is nil if there are none.
	HalfWidth *float64 `json:"half_width"`
	Fraction  float64  `json:"fraction"` // the share of the box that conducts
	// Tortuosity holds, for "x", "y" and "z", a times Fraction over the effective value. It is nil unless all that conducts has one a.
	Tortuosity map[string]Enclosure `json:"tortuosity"`

	Medium MediumReport  `json:"medium"`
	Blocks *BlocksReport `json:"blocks,omitempty"`

	// Grid counts the finest cells or pieces along each axis. Degree is that of the pieces, and 0 for cells.
	Grid       []int `json:"grid,omitempty"`
	Degree     int   `json:"degree,omitempty"`
	Iterations int   `json:"iterations"`
	// Ranks is nil unless several processes of pde-mpi shared the work.
	Ranks *RanksReport `json:"ranks,omitempty"`

	Fields   map[string]FileField      `json:"fields,omitempty"`  // those of a problem that are from files
	Plugins  map[string]plugins.Record `json:"plugins,omitempty"` // by the name of the field
	Settings EffectiveSettings         `json:"settings"`
}

// Enclosure holds a true value between two ends. A figure is nil where there is none, or where it is infinite.
type Enclosure struct {
	Lower *float64 `json:"lower"`
	Upper *float64 `json:"upper"`
	Value *float64 `json:"value"` // the best estimate within them
	// CellCentred is the figure of finite volumes on the cells as they are, which is what TauFactor and PoreSpy compute.
	CellCentred *float64 `json:"cell_centred"`
}

// MediumReport tells what was read.
type MediumReport struct {
	Size  []float64 `json:"size"`            // of the box, along each axis
	Cells []int     `json:"cells,omitempty"` // along each axis; nil for a formula

	// The rest is of an image. VoxelFrom is "given", "file" or "default".
	Format    string       `json:"format,omitempty"`
	Voxel     []float64    `json:"voxel,omitempty"`
	VoxelFrom string       `json:"voxel_from,omitempty"`
	Unit      string       `json:"unit,omitempty"` // of Voxel, if the file states one
	Phases    []PhaseShare `json:"phases,omitempty"`
	Warning   string       `json:"warning,omitempty"` // tells where a folder may lack slices
}

// PhaseShare is a phase with its share of the voxels.
type PhaseShare struct {
	Phase
	Share float64 `json:"share"`
}

// BlocksReport counts some [Blocks].
type BlocksReport struct {
	Shape        []int `json:"shape"`
	Closed       int   `json:"closed"`        // those that conduct along no axis
	PartlyClosed int   `json:"partly_closed"` // those that conduct along only some
}

// RanksReport counts the processes that shared an image, and the most that any sent in an iteration, on average.
type RanksReport struct {
	Count    int     `json:"count"`
	Messages float64 `json:"messages_per_iteration"`
	Bytes    float64 `json:"bytes_per_iteration"`
}

// EffectiveSettings is what a run of [Effective] was given or chose.
type EffectiveSettings struct {
	Version     string             `json:"version"`
	Parameters  map[string]float64 `json:"parameters"`
	Sides       string             `json:"sides"` // "sealed" or "periodic"
	Axes        []string           `json:"axes"`
	Tolerance   float64            `json:"tol,omitempty"` // 0 if cells were solved on their own grid
	CellCentred bool               `json:"cell_centred"`
	Threads     int                `json:"threads"`
}

// WriteJSON writes the report as report.json holds it.
func (r *EffectiveReport) WriteJSON(w io.Writer) error { return indented(w).Encode(r) }

func newEffectiveReport(specimen *effective.Specimen, plan effective.Plan, found *effective.Found) EffectiveReport {
	request := found.Request
	r := EffectiveReport{
		Converged: found.Shortfall == "", Shortfall: found.Shortfall, Effective: map[string]Enclosure{}, Fraction: found.Fraction,
		Grid: found.Grid, Degree: found.Degree, Iterations: found.Iterations,
		Settings: EffectiveSettings{
			Version: Version, Parameters: map[string]float64{}, Sides: "sealed",
			Tolerance: request.Tolerance, CellCentred: request.CellCentred, Threads: plan.Threads,
		},
	}
	r.addMedium(specimen)
	if iterations := float64(max(found.Iterations, 1)); plan.Group != nil {
		r.Ranks = &RanksReport{plan.Group.Size(), float64(found.Sent.Messages) / iterations, float64(found.Sent.Bytes) / iterations}
	}
	if request.Periodic {
		r.Settings.Sides = "periodic"
	}
	if found.Tensor != nil {
		r.HalfWidth = finite(found.Tensor.RelativeHalfWidth(request.Axes))
	}
	if found.Phase > 0 {
		r.Tortuosity = map[string]Enclosure{}
	}
	for _, i := range request.Axes {
		axis := core.AxisName(i)
		r.Settings.Axes = append(r.Settings.Axes, axis)
		for _, j := range request.Axes {
			if j == i || j > i && request.Periodic {
				r.Effective[axis+core.AxisName(j)] = entryOf(found, i, j)
			}
		}
		if r.Tortuosity != nil {
			r.Tortuosity[axis] = r.Effective[axis+axis].dividing(found.Phase * found.Fraction)
		}
	}
	return r
}

// finite returns nil for NaN and the infinities.
func finite(x float64) *float64 {
	if !number.Finite(x) {
		return nil
	}
	return &x
}

func entryOf(found *effective.Found, i, j int) (e Enclosure) {
	if found.Tensor != nil {
		entry := found.Tensor[i][j]
		e = Enclosure{Lower: finite(entry.Lower), Upper: finite(entry.Upper), Value: finite(entry.Value)}
	}
	if found.CellCentred != nil {
		e.CellCentred = finite(found.CellCentred[i][j])
	}
	return e
}

// dividing returns the enclosure of a positive number over the enclosed one. Its ends change places.
func (e Enclosure) dividing(numerator float64) Enclosure {
	over := func(x *float64) *float64 {
		if x == nil {
			return nil
		}
		return finite(numerator / *x)
	}
	return Enclosure{Lower: over(e.Upper), Upper: over(e.Lower), Value: over(e.Value), CellCentred: over(e.CellCentred)}
}

func (r *EffectiveReport) addMedium(specimen *effective.Specimen) {
	m := &r.Medium
	m.Cells = specimen.Shape()
	for k := range specimen.Box.Dim() {
		m.Size = append(m.Size, specimen.Box.Length(k))
	}
	image := specimen.Image
	if image == nil {
		return
	}
	r.Problem, m.Format, m.Voxel, m.VoxelFrom, m.Unit = image.Name, image.Format, image.Voxel, image.VoxelFrom, image.Unit
	m.Warning = image.Warning
	for i, phase := range image.Phases {
		m.Phases = append(m.Phases, PhaseShare{Phase(phase), image.Shares[i]})
	}
}

func (r *EffectiveReport) addProblem(problem *Problem) {
	r.Problem, r.Fields, r.Plugins = problem.Name, problem.Files(), problem.origin.PluginRecords()
	maps.Copy(r.Settings.Parameters, problem.Parameters)
	maps.DeleteFunc(r.Settings.Parameters, func(_ string, value float64) bool { return !number.Finite(value) })
}

// addBlocks takes blocks, which may be nil, and their shortfall.
func (r *EffectiveReport) addBlocks(blocks *effective.Blocks, shortfall string) {
	r.Shortfall = strings.Join(slices.DeleteFunc([]string{r.Shortfall, shortfall}, func(s string) bool { return s == "" }), "; ")
	r.Converged = r.Shortfall == ""
	if blocks != nil {
		r.Blocks = &BlocksReport{Shape: blocks.Shape}
		r.Blocks.Closed, r.Blocks.PartlyClosed = blocks.Closed()
	}
}
