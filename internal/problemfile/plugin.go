package problemfile

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/format/textfile"
	"github.com/pde/pde/plugins"
)

// maxPlugins is the most processes that a problem file may start.
const maxPlugins = 32

// readPlugin starts and configures the plugin of a [fields.NAME] table, which is one of siblings.
func (l *loader) readPlugin(table, siblings entry) error {
	choice := table.child("plugin")
	name, ok := choice.value.(string)
	if !ok {
		return choice.invalid("must be a plugin's name in quotes; `pde list` shows those installed")
	}
	if len(l.plugins) == maxPlugins {
		return choice.invalid("a problem may use at most %d plugins", maxPlugins)
	}
	plugin, err := plugins.Start(context.Background(), name)
	if err != nil {
		return within(choice, err)
	}
	source := &pluginSource{Plugin: plugin, field: table.name}
	l.plugins = append(l.plugins, source)
	values, err := l.pluginValues(plugin, table)
	if err != nil {
		return err
	}
	if source.entries, source.record, err = plugin.Configure(l.Domain, values); err != nil {
		return within(table, err)
	}
	fmt.Fprintf(l.digest, "%q ", table.key)
	if err := json.NewEncoder(l.digest).Encode(source.record); err != nil {
		return err
	}
	return l.nameEntries(table, siblings, source)
}

// within puts an error of a plugin at an entry of the file.
func within(e entry, err error) error {
	if input, ok := errors.AsType[*core.InputError](err); ok {
		return &core.InputError{Key: strings.TrimSuffix(e.key+"."+input.Key, "."), Err: input.Err}
	}
	return fmt.Errorf("%s: %w", e.key, err)
}

func (l *loader) pluginValues(plugin *plugins.Plugin, table entry) (map[string]plugins.Value, error) {
	values := map[string]plugins.Value{}
	for _, e := range table.children() {
		if e.name == "plugin" {
			continue
		}
		parameter, err := plugin.Parameter(e.name)
		if err != nil {
			return nil, within(table, err)
		}
		if values[e.name], err = l.pluginValue(e, parameter.Type); err != nil {
			return nil, e.invalid("for the plugin %q, %w", plugin.Name, err)
		}
	}
	return values, nil
}

func (l *loader) pluginValue(e entry, kind core.SettingType) (value plugins.Value, err error) {
	var ok bool
	switch kind {
	case core.BoolSetting:
		value.Flag, ok = e.value.(bool)
		if !ok {
			err = errors.New("must be true or false")
		}
		return value, err
	case core.TextSetting:
		value.Text, ok = e.value.(string)
		if !ok {
			return value, errors.New("must be a text in quotes")
		}
		return value, textfile.Legible(value.Text)
	}
	items := []entry{e}
	if _, isList := e.value.([]any); isList && kind == plugins.PerAxis {
		items = e.items()
	}
	for _, item := range items {
		text, err := entry{value: item.value}.expression()
		if err != nil {
			return value, err
		}
		x, err := l.Number(text)
		if err != nil {
			return value, fmt.Errorf("must be a number or an expression of the parameters: %w", err)
		}
		value.Numbers = append(value.Numbers, x)
	}
	return value, nil
}

// nameEntries makes a scalar known to expressions as k, and the entries of a tensor as k_xx, k_xy and so on.
func (l *loader) nameEntries(table, siblings entry, source *pluginSource) error {
	if !source.isTensor() {
		l.named[table.name], source.names = source.entries[0], []string{table.name}
		return nil
	}
	dim := l.Domain.Dim()
	for n := range dim * dim {
		name := table.name + "_" + core.AxisName(n/dim) + core.AxisName(n%dim)
		if _, taken := l.Parameters[name]; taken || siblings.child(name).value != nil {
			return table.invalid("is a tensor, whose entry %s has the name of a parameter or another field: rename one", name)
		}
		l.named[name] = source.entries.Entry(dim, n/dim, n%dim)
		if l.named[name] == nil {
			l.named[name] = core.Constant(0)
		}
		source.names = append(source.names, name)
	}
	return nil
}

// pluginCoefficient returns a plugin's scalar or whole tensor if a key of [equation] is only its name, or else nil.
func (l *loader) pluginCoefficient(e entry) core.Coefficient {
	text, _ := e.value.(string)
	for _, source := range l.plugins {
		if strings.TrimSpace(text) == source.field {
			source.supplies = append(source.supplies, e.key)
			fmt.Fprintf(l.digest, "%q %q\n", e.key, source.field)
			return source.entries
		}
	}
	return nil
}

// notePlugins records which plugins an expression reads, and refuses a tensor in it.
func (l *loader) notePlugins(e entry, text string) error {
	for _, source := range l.plugins {
		for _, name := range fields.Variables(text) {
			if name == source.field && source.isTensor() {
				return e.invalid("%s is a tensor: write a = %[1]q for the whole of it, or use its entries %s", name, strings.Join(source.names, ", "))
			}
			if slices.Contains(source.names, name) {
				source.feeds = append(source.feeds, e.key)
			}
		}
	}
	return nil
}
