package pde

import (
	"encoding/json"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/run"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/plugins"
)

// Report describes a solve. All of its numbers are finite.
type Report struct {
	Problem   string `json:"problem,omitempty"`
	Converged bool   `json:"converged"`
	// Shortfall says, of a run that has not converged, how far it got and what to try.
	Shortfall string `json:"shortfall,omitempty"`
	// Unfinished names each part of the finish, such as the bound, that the time limit or an interruption stopped.
	Unfinished []string `json:"unfinished,omitempty"`
	// Seconds is the wall time across resumptions, without that of the reference solver.
	Seconds float64 `json:"seconds"`
	// Epochs and SecondsPerEpoch are 0 for an optimizer whose steps are not epochs.
	Epochs          int     `json:"epochs,omitempty"`
	SecondsPerEpoch float64 `json:"seconds_per_epoch,omitempty"`
	Loss            float64 `json:"loss,omitempty"` // of the last step

	// Degree and Pieces, the count along each axis, are set if u is polynomials on pieces. Counts of RBFs are then of nodes.
	Degree int   `json:"degree,omitempty"`
	Pieces []int `json:"pieces,omitempty"`

	RBFs       int            `json:"rbfs"`       // of the u network
	Networks   map[string]int `json:"networks"`   // the RBFs of each unknown
	Parameters int            `json:"parameters"` // numbers in all networks

	// RBFsBefore counts the RBFs of u as the search left it, where a sparsifier then replaced it.
	RBFsBefore int `json:"rbfs_before,omitempty"`

	// Estimate, Bound and Outflow are found without a reference. Each is left out where it cannot be had.
	Estimate *Estimate `json:"estimate,omitempty"`
	Bound    *Bound    `json:"bound,omitempty"`
	// Outflow holds −∫ n·p by the name of the part or the face, and under "all" for the rest of a shape's boundary.
	Outflow map[string]float64 `json:"outflow,omitempty"`
	// FloatingBodies counts the separate bodies of a shape that nothing holds. Each is given the mean zero.
	FloatingBodies int `json:"floating_bodies,omitempty"`
	// Probe holds u by the name of the probe.
	Probe map[string]float64 `json:"probe,omitempty"`
	Range *Range             `json:"range,omitempty"` // of u
	// OutflowEstimate and ProbeEstimate hold the absolute errors that are known. One is nil where the true value is
	// infinite. In JSON they are estimate.outflow and estimate.probe.
	OutflowEstimate map[string]*float64 `json:"-"`
	ProbeEstimate   map[string]*float64 `json:"-"`

	// Error is measured against Reference: the reference solver if it ran, or else the exact solution.
	Error     *Errors    `json:"error,omitempty"`
	Reference *Reference `json:"reference,omitempty"`
	// ExactError is measured against the exact solution, where the reference solver ran as well.
	ExactError *Errors `json:"exact_error,omitempty"`
	// Unchecked says why no reference solver ran, though [Options.Check] asked for one.
	Unchecked string `json:"unchecked,omitempty"`

	// Fields describes each field that was read from a file, by its name.
	Fields map[string]FileField `json:"fields,omitempty"`
	// Plugins holds the version and the parameters of each plugin, by the name of its field.
	Plugins map[string]plugins.Record `json:"plugins,omitempty"`
	// Sampled holds, by the key of each field that reads a plugin or a Go function, the share of the box that a feature of
	// it had to span to be sure to be seen.
	Sampled map[string]float64 `json:"sampled,omitempty"`

	Settings Settings `json:"settings"`
	// Chosen lists the settings that were left unset, and whose values the run worked out.
	Chosen []string `json:"chosen,omitempty"`
	// Ignored lists the settings that were given, and that the method does not read. Settings leaves them out.
	Ignored []string `json:"ignored,omitempty"`
}

// Estimate holds estimates of the first two [Errors].
type Estimate struct {
	U    float64 `json:"u"`
	Grad float64 `json:"grad"`
}

// Range holds the least and the greatest value over the domain.
type Range struct {
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

// FileField describes a field from a file.
type FileField struct {
	Format string `json:"format"` // table, points, esri, surfer, gslib, modflow, eclipse, npy, npz, png, tiff or folder
	Shape  []int  `json:"shape"`  // the cells along x, y and z
	// Min and Max leave out cells that are NaN. Each is nil if it is not finite.
	Min     *float64 `json:"min"`
	Max     *float64 `json:"max"`
	Missing int      `json:"missing,omitempty"` // cells that are NaN
	// LinesSkipped counts the titles and comments. Skipped quotes the first ten, and names any labels that were left out.
	LinesSkipped int      `json:"lines_skipped,omitempty"`
	Skipped      []string `json:"skipped,omitempty"`
	// Warning has a line for each doubt whether the file was read as it was meant.
	Warning string `json:"warning,omitempty"`
}

// Bound holds upper bounds of the error.
type Bound struct {
	// Energy bounds ‖a^½∇(u − u*)‖/‖a^½∇u*‖. It is nil where the error may be as large as the solution.
	Energy *float64 `json:"energy"`
	// Absolute bounds ‖a^½∇(u − u*)‖ itself.
	Absolute float64 `json:"absolute"`
	// Guaranteed points to false if the bound assumes that a finer grid removes a share of the error. Otherwise it is nil.
	Guaranteed *bool `json:"guaranteed,omitempty"`
}

// Errors compares u with a reference u*.
type Errors struct {
	U    float64 `json:"u"`    // ‖u − u*‖/‖u* − mean u*‖
	Grad float64 `json:"grad"` // ‖∇u − ∇u*‖/‖∇u*‖
	L2   float64 `json:"l2"`   // the paper's err₂
	Max  float64 `json:"max"`  // the paper's err∞
	H1   float64 `json:"h1"`   // the paper's H¹ error
}

// Reference tells what errors were measured against.
type Reference struct {
	Method      string       `json:"method"`
	Cells       []int        `json:"cells,omitempty"`
	Uncertainty *Uncertainty `json:"uncertainty,omitempty"` // nil if unknown
	Seconds     float64      `json:"seconds"`
	// Outflow is the reference solver's −∫ n·p, by the name of the face.
	Outflow map[string]float64 `json:"outflow,omitempty"`
}

// Uncertainty is a reference's own error, in the measures of [Errors].
type Uncertainty struct {
	U    float64 `json:"u"`
	Grad float64 `json:"grad"`
}

// Settings is everything that a run was given or chose, and read.
type Settings struct {
	Version    string
	Parameters map[string]float64
	Solver     []core.Setting // those that have a value
}

// Value returns the text of a key of [solver], or "" if the run had none.
func (s Settings) Value(key string) string { return run.SettingValues(s.Solver)[key] }

// MarshalJSON writes one object: the keys of [solver], each with its type, beside version and parameters.
func (s Settings) MarshalJSON() ([]byte, error) {
	object := map[string]any{}
	for _, setting := range s.Solver {
		object[setting.Key] = setting.Value
		if setting.Type != core.TextSetting && json.Valid([]byte(setting.Value)) {
			object[setting.Key] = json.RawMessage(setting.Value)
		}
	}
	object["version"], object["parameters"] = s.Version, s.Parameters
	return json.Marshal(object)
}

// reportJSON is a report as JSON has it. Its own fields hide those of reportFields, and so come first.
type reportJSON struct {
	Problem  string       `json:"problem,omitempty"`
	Estimate estimateJSON `json:"estimate,omitzero"`
	reportFields
}

// reportFields is a Report without its methods.
type reportFields Report

// estimateJSON joins maps to an [Estimate], which cannot hold them and stay comparable.
type estimateJSON struct {
	*Estimate
	Outflow map[string]*float64 `json:"outflow,omitempty"`
	Probe   map[string]*float64 `json:"probe,omitempty"`
}

func (r Report) forJSON() reportJSON {
	return reportJSON{r.Problem, estimateJSON{r.Estimate, r.OutflowEstimate, r.ProbeEstimate}, reportFields(r)}
}

// MarshalJSON writes all estimates under the one key estimate.
func (r Report) MarshalJSON() ([]byte, error) { return json.Marshal(r.forJSON()) }

// UnmarshalJSON reads what MarshalJSON writes, but for the keys of [solver].
func (r *Report) UnmarshalJSON(data []byte) error {
	read := r.forJSON()
	err := json.Unmarshal(data, &read)
	*r = Report(read.reportFields)
	r.Problem, r.Estimate, r.OutflowEstimate, r.ProbeEstimate = read.Problem, read.Estimate.Estimate, read.Estimate.Outflow, read.Estimate.Probe
	return err
}

// WriteJSON writes the report as report.json holds it.
func (r *Report) WriteJSON(w io.Writer) error { return indented(w).Encode(r) }

func indented(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder
}

func newReport(problem *Problem, solved *run.Result) Report {
	outcome := solved.Outcome
	s := outcome.Solution
	r := Report{
		Problem: problem.Name, Converged: outcome.Shortfall == "", Shortfall: outcome.Shortfall, Seconds: solved.Seconds,
		RBFs: s.Networks[0].Len(), RBFsBefore: outcome.RBFsBefore, Networks: map[string]int{}, Parameters: s.Parameters(),
		Settings: Settings{Version: Version, Parameters: map[string]float64{}, Solver: solved.Settings.Read}, Chosen: solved.Settings.Chosen, Ignored: solved.Settings.Ignored,
	}
	r.Plugins, r.Sampled, r.Unchecked = problem.origin.PluginRecords(), solved.Sampled, solved.Unchecked
	r.Fields, r.Unfinished = problem.Files(), outcome.Unfinished
	maps.Copy(r.Settings.Parameters, problem.Parameters)
	for i, name := range s.Names {
		r.Networks[name] = s.Networks[i].Len()
	}
	for _, axis := range s.Networks[0].Pieces {
		r.Degree, r.Pieces = max(r.Degree, axis.Degree), append(r.Pieces, len(axis.Edges)-1)
	}
	steps := len(outcome.History)
	if steps > 0 {
		last := outcome.History[steps-1]
		r.Loss = last.Loss
		if last.Unit == "epoch" {
			r.Epochs, r.SecondsPerEpoch = last.Step, last.Seconds/float64(steps)
		}
	}
	r.addAccuracy(outcome)
	r.addQuantities(&problem.Problem, solved)
	r.addErrors(&problem.Problem, solved.Exact)
	r.addErrors(&problem.Problem, solved.Reference)
	return r
}

// Files describes each field that was read from a file, by its name. It returns nil if there is none.
func (p *Problem) Files() map[string]FileField {
	files := map[string]FileField{}
	for name, f := range p.origin.FileFields() {
		files[name] = FileField{
			Format: f.Format, Shape: slices.Clone(f.Shape), Min: finite(f.Min), Max: finite(f.Max), Missing: f.Missing,
			LinesSkipped: f.Lines, Skipped: slices.Clone(f.Skipped), Warning: strings.Join(f.Warnings, "\n"),
		}
	}
	return nilIfEmpty(files)
}

func (r *Report) addAccuracy(outcome *core.Outcome) {
	e := outcome.Estimate
	if e != nil && number.Finite(e.U+e.Grad) {
		r.Estimate = &Estimate{e.U, e.Grad}
	}
	c := outcome.Certificate
	if c == nil || !number.Finite(c.Error) {
		return
	}
	r.Bound = &Bound{Absolute: c.Error}
	if c.Saturated {
		r.Bound.Guaranteed = new(false)
	}
	if relative, ok := c.RelativeError(); ok {
		r.Bound.Energy = &relative
	}
}

func (r *Report) addQuantities(problem *core.Problem, solved *run.Result) {
	q, boundaries := solved.Outcome.Quantities, problem.Boundaries()
	r.FloatingBodies = solved.Outcome.FloatingBodies
	r.Outflow, r.OutflowEstimate = byName(q.Outflow, func(i int) string { return boundaries[i].Name })
	r.Probe, r.ProbeEstimate = byName(q.Probe, func(i int) string { return problem.Probes[i].Name })
	if number.Finite(solved.Least, solved.Greatest) {
		r.Range = &Range{solved.Least, solved.Greatest}
	}
}

// byName returns the finite values and the known errors of some quantities. A map with no entry is nil.
func byName(quantities []core.Quantity, name func(int) string) (values map[string]float64, estimates map[string]*float64) {
	values, estimates = map[string]float64{}, map[string]*float64{}
	for i, q := range quantities {
		if number.Finite(q.Value) {
			values[name(i)] = q.Value
		}
		if number.Finite(q.Value, q.Error) {
			estimates[name(i)] = &q.Error
		} else if math.IsInf(q.Error, 1) && !math.IsNaN(q.Value) {
			estimates[name(i)] = nil
		}
	}
	return nilIfEmpty(values), nilIfEmpty(estimates)
}

func nilIfEmpty[V float64 | *float64 | FileField](named map[string]V) map[string]V {
	if len(named) == 0 {
		return nil
	}
	return named
}

// addErrors makes a measurement, if there is one, the report's Error. An earlier one becomes its ExactError.
func (r *Report) addErrors(problem *core.Problem, m *run.Measurement) {
	if m == nil {
		return
	}
	e, truth := m.Errors, m.Against
	r.ExactError, r.Error = r.Error, &Errors{U: e.U, Grad: e.Grad, L2: e.L2, Max: e.Max, H1: e.H1}
	r.Reference = &Reference{Method: truth.Method, Cells: truth.Cells, Outflow: byBoundary(problem, truth.Outflow), Seconds: m.Seconds}
	u := truth.Uncertainty
	if number.Finite(u.U, u.Grad) {
		r.Reference.Uncertainty = &Uncertainty{U: u.U, Grad: u.Grad}
	}
}

// byBoundary names the finite ones of some outflows.
func byBoundary(problem *core.Problem, outflows []float64) map[string]float64 {
	named, boundaries := map[string]float64{}, problem.Boundaries()
	for i, value := range outflows {
		if number.Finite(value) {
			named[boundaries[i].Name] = value
		}
	}
	return nilIfEmpty(named)
}
