package run

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/support/suggest"
)

const (
	recipeDefault = "default"
	recipePaper   = "paper"
)

// maxThreads is the upper end of the range of general.Threads.
const maxThreads = 1024

// general holds the keys of [solver] that belong to no component.
type general struct {
	Method      string  `setting:"method" help:"the optimizer; the key optimizer means the same"`
	Basis       string  `setting:"basis" help:"the radial profile"`
	Formulation string  `setting:"formulation" help:"the equation, as residuals and as a weak form"`
	Sparsifier  string  `setting:"sparsifier" help:"what makes the u network small"`
	Device      string  `setting:"device" help:"where the sums are computed"`
	Recipe      string  `setting:"recipe" help:"paper fills the keys left unset with the published values" choices:"default,paper"`
	Seed        int     `setting:"seed" help:"seed of the random numbers" range:"[0,9e15]"`
	Threads     int     `setting:"threads" help:"threads of the device; all cores if unset" range:"[1,1024]"`
	Scale       float64 `setting:"scale" help:"the finest length in the problem; probed if unset" range:"(0,1e60]"`
	Start       string  `setting:"start" help:"a saved model, or its folder, from which adam, lsq or elements begins"`
	MaxTime     string  `setting:"max_time" help:"a limit on the time, such as 90s, 10m or 1h30m"`
	Tol         float64 `setting:"tol" help:"the wanted relative error of u" range:"(0,1e60]"`
	GradTol     float64 `setting:"grad_tol" help:"the wanted relative error of the gradient" range:"(0,1e60]"`
}

func (*general) Name() string { return "solver" }

// GeneralSettings lists the keys of [solver] that belong to no component, with their defaults.
func GeneralSettings() []core.Setting {
	return core.SettingsOf(&general{
		Method: defaultMethod, Basis: defaultBasis, Formulation: defaultFormulation,
		Sparsifier: defaultSparsifier(defaultMethod), Device: defaultDevice, Recipe: recipeDefault,
	})
}

// plan is a problem's names and settings turned into a job.
type plan struct {
	problem *problemfile.Problem
	general general
	job     core.Job
	typed   map[string]string // the keys of [solver] that the user gave

	methodNamed bool
}

func newPlan(problem *problemfile.Problem, options Options) (*plan, error) {
	p := &plan{problem: problem, general: general{Recipe: recipeDefault}}
	texts, err := mergeSettings(problem.Settings, options.Settings)
	if err != nil {
		return nil, err
	}
	p.typed = texts
	if err := p.configure(&p.general, texts); err != nil {
		return nil, err
	}
	if err := p.choose(options); err != nil {
		return nil, err
	}
	if err := p.checkKeys(texts, options.SharedSettings); err != nil {
		return nil, err
	}
	for _, c := range p.components() {
		if err := p.configure(c, p.withRecipe(c, texts)); err != nil {
			return nil, err
		}
	}
	if err := p.openStart(options); err != nil {
		return nil, err
	}
	g := p.general
	if _, tolerant := core.As[core.Tolerant](p.job.Optimizer); options.SharedSettings && !tolerant {
		g.Tol, g.GradTol = 0, 0
	}
	p.job.Problem, p.job.Seed, p.job.Threads, p.job.Scale = &problem.Problem, uint64(g.Seed), g.Threads, g.Scale
	p.job.Memory, p.job.Observe, p.job.Tolerance = options.Memory, options.Observe, core.Accuracy{U: g.Tol, Grad: g.GradTol}
	if p.job.MaxTime, err = ParseMaxTime(g.MaxTime); err != nil {
		return nil, err
	}
	return p, nil
}

// mergeSettings lays each table over those before it, and spells optimizer as method.
func mergeSettings(tables ...map[string]string) (map[string]string, error) {
	merged := map[string]string{}
	for _, table := range tables {
		maps.Copy(merged, table)
		if name, ok := table["optimizer"]; ok {
			if method, ok := table["method"]; ok && method != name {
				return nil, core.Invalid("solver.optimizer", "is %q but solver.method is %q; they mean the same, so give one", name, method)
			}
			merged["method"] = name
		}
	}
	delete(merged, "optimizer")
	return merged, nil
}

// configure gives a component those of the texts that are its settings.
func (p *plan) configure(c core.Component, texts map[string]string) error {
	for _, s := range core.SettingsOf(c) {
		text, ok := texts[s.Key]
		if !ok {
			continue
		}
		numeric := s.Type == core.IntegerSetting || s.Type == core.NumberSetting
		if _, err := strconv.ParseFloat(text, 64); numeric && err != nil {
			x, err := p.problem.Number(text)
			if err != nil {
				return &core.InputError{Key: "solver." + s.Key, Err: err}
			}
			text = strconv.FormatFloat(x, 'g', -1, 64)
		}
		if _, err := core.Configure(c, s.Key, text); err != nil {
			return err
		}
	}
	return nil
}

// withRecipe adds to the user's texts what the recipe has for a component. It spares the fields that the user has
// set in Go, which are those that differ from the registered defaults.
func (p *plan) withRecipe(c core.Component, texts map[string]string) map[string]string {
	dim := p.problem.Domain.Dim()
	if p.general.Recipe != recipePaper {
		return texts
	}
	filled, own := paperRecipe(dim), SettingValues(core.SettingsOf(c))
	rbfs := cmp.Or(texts["rbfs"], own["rbfs"])
	if rbfs != "" {
		filled["flux_rbfs"] = rbfs
	}
	var defaults map[string]string
	for _, d := range Components() {
		if d.Name == c.Name() {
			defaults = SettingValues(d.Settings)
		}
	}
	maps.DeleteFunc(filled, func(key, _ string) bool { return own[key] != defaults[key] })
	maps.Copy(filled, texts)
	return filled
}

// SettingValues returns the value of each setting by its key.
func SettingValues(settings []core.Setting) map[string]string {
	values := map[string]string{}
	for _, s := range settings {
		values[s.Key] = s.Value
	}
	return values
}

// checkKeys refuses a key that nothing in the plan reads. Keys that several plans share may be those of any component.
func (p *plan) checkKeys(texts map[string]string, shared bool) error {
	known := []string{"optimizer"}
	for _, c := range append(p.components(), &p.general) {
		for _, s := range core.SettingsOf(c) {
			known = append(known, s.Key)
		}
	}
	if shared {
		for _, d := range Components() {
			known = slices.AppendSeq(known, maps.Keys(SettingValues(d.Settings)))
		}
		slices.Sort(known) // so that the hint is always the same
	}
	for _, key := range slices.Sorted(maps.Keys(texts)) {
		if slices.Contains(known, key) {
			continue
		}
		var owners []string
		for _, d := range Components() {
			if _, ok := SettingValues(d.Settings)[key]; ok {
				owners = append(owners, fmt.Sprintf("the %s %q", d.Kind, d.Name))
			}
		}
		if owners != nil {
			return core.Invalid("solver."+key, "is a setting of %s, which this run does not use", strings.Join(owners, " and "))
		}
		return core.Invalid("solver."+key, "there is no such setting; %s", suggest.Hint(key, known))
	}
	return nil
}

// ParseMaxTime reads a duration, in which a bare number means seconds.
func ParseMaxTime(text string) (time.Duration, error) {
	if text == "" {
		return 0, nil
	}
	written := text
	if seconds, err := strconv.ParseFloat(text, 64); err == nil {
		written = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
	}
	limit, err := time.ParseDuration(written)
	if err != nil || limit <= 0 {
		return 0, core.Invalid("solver.max_time", "must be a positive time such as 90s, 10m or 1h30m, not %q", text)
	}
	return limit, nil
}
