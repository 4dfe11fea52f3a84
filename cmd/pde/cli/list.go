package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/suggest"
)

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list [NAME]",
		Short:   "List the components, what works together and the plugins, or the settings of one",
		Example: "  pde list\n  pde list adam\n  pde list solver\n  pde list plugin",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			w := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
			switch ctx := command.Context(); {
			case len(args) == 0:
				listComponents(w)
				listGeometries(w)
				listCombinations(w, pde.Combinations(ctx))
				fmt.Fprintln(w, "'pde list combinations' gives the reasons, 'pde list NAME' a component's settings,\nand 'pde list solver' the general ones.")
				listPlugins(w, pde.Plugins(ctx, pde.PluginNames()...))
			case args[0] == combinationsName:
				combinations := pde.Combinations(ctx)
				listCombinations(w, combinations)
				listRefusals(w, combinations)
			default:
				if err := listSettings(ctx, w, args[0]); err != nil {
					return err
				}
			}
			return w.Flush()
		},
	}
}

func listComponents(w io.Writer) {
	for _, d := range pde.Components() {
		fmt.Fprintf(w, "%s\t%s\t%s\n", d.Kind, d.Name, d.Summary)
	}
	fmt.Fprintln(w)
}

// listGeometries says which components take more than a plain box.
func listGeometries(w io.Writer) {
	components := pde.Components()
	for member := core.Shapes; member&core.AnyGeometry != 0; member <<= 1 {
		var names []string
		for _, d := range components {
			if d.Geometry&member != 0 {
				names = append(names, d.Name)
			}
		}
		fmt.Fprintf(w, "takes %v\t%s\n", member, strings.Join(names, ", "))
	}
	fmt.Fprint(w, "So does every basis and device.\n\n")
}

// listSettings describes the components and plugins that have a name or are of a kind.
func listSettings(ctx context.Context, w io.Writer, name string) error {
	general := core.Description{Kind: "table", Name: "solver", Summary: "the keys that belong to no component", Settings: pde.GeneralSettings()}
	names := pde.PluginNames()
	wanted := slices.DeleteFunc(slices.Clone(names), func(plugin string) bool { return name != plugin && name != pluginKind })
	found := len(wanted) > 0
	for _, d := range append(pde.Components(), general) {
		names = append(names, d.Name)
		if d.Name != name && d.Kind != name {
			continue
		}
		found = true
		fmt.Fprintf(w, "%s %s: %s\n", d.Kind, d.Name, d.Summary)
		for _, s := range d.Settings {
			values := cmp.Or(strings.Join(s.Choices, "|"), string(s.Type))
			fmt.Fprintf(w, "  %s\t%s\t%s (%s)\n", s.Key, cmp.Or(s.Value, "-"), s.Help, values)
		}
	}
	listPlugins(w, pde.Plugins(ctx, wanted...))
	if !found && name == pluginKind {
		fmt.Fprintln(w, "No plugin is installed.")
	} else if !found {
		return core.Invalid("", "there is no component %q; %s", name, suggest.Hint(name, names))
	}
	return nil
}
