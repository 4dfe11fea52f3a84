package run

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// given lists the settings as they stand before the components have chosen any.
func (p *plan) given() []core.Setting {
	var list []core.Setting
	for _, c := range append(p.components(), &p.general) {
		list = append(list, core.SettingsOf(c)...)
	}
	return list
}

// used lists the settings that had a value in a finished run, and the keys of those that the run chose itself.
func (p *plan) used(run *core.Run) (settings []core.Setting, chosen []string) {
	given, general := SettingValues(p.given()), p.general
	general.Scale, general.Tol = cmp.Or(general.Scale, finestScale(run)), run.Tolerance.U
	listed := map[string]bool{}
	for _, setting := range slices.Concat(core.SettingsOf(&general), run.Settings()) {
		if setting.Value == "" || listed[setting.Key] {
			continue
		}
		settings, listed[setting.Key] = append(settings, setting), true
		if given[setting.Key] == "" {
			chosen = append(chosen, setting.Key)
		}
	}
	return settings, chosen
}

// finestScale returns the shortest length that probing found along any axis.
func finestScale(run *core.Run) float64 {
	scale := math.Inf(1)
	for k, periods := range run.Survey.Periods {
		scale = min(scale, run.Problem.Domain.Length(k)/periods)
	}
	return scale
}
