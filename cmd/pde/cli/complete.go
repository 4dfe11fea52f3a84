package cli

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/plot/pictures"
	"github.com/pde/pde/internal/run/compare"
)

var mediumEndings = []string{"toml", "tif", "tiff", "png", "npy", "npz"}

// addCompletions tells the shell what the arguments and flags of every command may be. Those not named here are files.
func addCompletions(root *cobra.Command) {
	arguments := map[string][]cobra.CompletionFunc{
		"init":      {words(templateNames)},
		"solve":     {endings("toml")},
		"effective": {endings(mediumEndings...)},
		"sweep":     {endings(mediumEndings...)},
		"compare":   {endings("toml")},
		"eval":      {endings("npz")},
		"export":    {endings("npz"), endings("vti", "npz", "csv")},
		"plot":      {endings("npz", "toml")},
		"list":      {words(listableNames)},
	}
	flags := map[string]cobra.CompletionFunc{
		"method":      components(core.Optimizers),
		"methods":     words(compare.Names),
		"basis":       components(core.Bases),
		"formulation": components(core.Formulations),
		"sparsifier":  components(core.Sparsifiers),
		"device":      components(core.Devices),
		"start":       endings("npz"),
		"set":         solverKeys,
		"vary":        solverKeys,
		"format":      words(func() []string { return []string{"png", "svg"} }),
		"outside":     words(func() []string { return []string{outsideRefused, outsideNaN} }),
		"sides":       words(func() []string { return sidesNames }),
		"axis":        words(func() []string { return table.AxisNames(core.MaxDim) }),
		"panels":      words(func() []string { return pictures.Kinds }),
	}
	for _, name := range []string{"tol", "grad-tol", "seed", "threads", "max-time", "checkpoint-every", "grid", "slice", "cut", "at", "title", "dpi", "phase", "voxel", "blocks"} {
		flags[name] = cobra.NoFileCompletions
	}
	for _, command := range root.Commands() {
		if each, ok := arguments[command.Name()]; ok {
			command.ValidArgsFunction = byPosition(each)
		}
		for name, complete := range flags {
			_ = command.RegisterFlagCompletionFunc(name, complete) // fails where the command has no such flag
		}
	}
}

func byPosition(each []cobra.CompletionFunc) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(each) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return each[len(args)](command, args, typed)
	}
}

// endings offers folders, and the files that end so.
func endings(list ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(list, cobra.ShellCompDirectiveFilterFileExt)
}

// words offers a list, which is made only when the shell asks.
func words(list func() []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return startingWith(typed, list()), cobra.ShellCompDirectiveNoFileComp
	}
}

func startingWith(typed string, list []string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(word string) bool { return !strings.HasPrefix(word, typed) })
}

func components[T core.Component](registry *core.Registry[T]) cobra.CompletionFunc {
	return words(func() []string { return described(registry.Describe()) })
}

func described(list []core.Description) (names []string) {
	for _, d := range list {
		names = append(names, cobra.CompletionWithDesc(d.Name, d.Summary))
	}
	return names
}

func templateNames() (names []string) {
	for _, t := range templates() {
		names = append(names, cobra.CompletionWithDesc(t.name, t.summary()))
	}
	return names
}

func listableNames() []string {
	return slices.Concat(described(pde.Components()), pde.PluginNames(), []string{"solver", combinationsName, pluginKind})
}

// solverKeys offers the dotted keys of [solver], up to the equals sign.
func solverKeys(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	keys := map[string]string{}
	for _, d := range append(pde.Components(), core.Description{Settings: pde.GeneralSettings()}) {
		for _, s := range d.Settings {
			keys[s.Key] = cobra.CompletionWithDesc("solver."+s.Key+"=", s.Help)
		}
	}
	return startingWith(typed, slices.Sorted(maps.Values(keys))), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}
