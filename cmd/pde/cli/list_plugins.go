package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/pde/pde"
)

// pluginKind is the word under which plugins are listed beside the kinds of component.
const pluginKind = "plugin"

// listPlugins describes plugins with their parameters. A broken one is shown with its fault.
func listPlugins(w io.Writer, list []pde.PluginListing) {
	for _, p := range list {
		if p.Err != nil {
			fmt.Fprintf(w, "\n%s %s does not work: %v\n", pluginKind, p.Name, p.Err)
			continue
		}
		var dimensions []string
		for _, dim := range p.Dimensions {
			dimensions = append(dimensions, fmt.Sprintf("%dD", dim))
		}
		fmt.Fprintf(w, "\n%s %s %s: %s (%s; %s)\n", pluginKind, p.Name, p.Version, p.Help, strings.Join(dimensions, ", "), p.Path)
		for _, s := range p.Parameters {
			preset, values := cmp.Or(s.Value, "-"), cmp.Or(strings.Join(s.Choices, "|"), string(s.Type))
			if s.Required {
				preset = "required"
			}
			if s.Range != "" {
				values += " in " + s.Range
			}
			fmt.Fprintf(w, "  %s\t%s\t%s (%s)\n", s.Key, preset, s.Help, values)
		}
	}
}
