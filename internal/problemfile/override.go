package problemfile

import (
	"maps"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/suggest"
)

// override applies one KEY=VALUE.
func (d *document) override(text string) error {
	key, value, _ := strings.Cut(text, "=")
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	parts := strings.Split(key, ".")
	if value == "" || slices.Contains(parts, "") || len(parts) > maxDepth {
		return core.Invalid("", "--set %.80q: write KEY=VALUE, as in eps=0.05 or solver.epochs=60", text)
	}
	if len(parts) == 1 {
		parts = []string{"parameters", key}
	}
	if parts[0] == "parameters" {
		if err := d.checkParameter(parts[1]); err != nil {
			return err
		}
	}
	place, table := d.path+": --set "+key, d.root
	for i, part := range parts {
		dotted := strings.Join(parts[:i+1], ".")
		if i == 2 && parts[0] == "boundary" && slices.Contains(conditionNames, part) {
			// A face has one condition, so a new kind replaces the old.
			maps.DeleteFunc(table, func(kind string, _ any) bool { return kind != part && kind != whereKey })
		}
		if i == len(parts)-1 {
			maps.DeleteFunc(d.places, func(inner, _ string) bool { return strings.HasPrefix(inner, dotted+".") })
			table[part], d.places[dotted] = overrideValue(value, 0), place
			break
		}
		if table[part] == nil {
			table[part], d.places[dotted] = tomlTable{}, place
		}
		var ok bool
		table, ok = table[part].(tomlTable)
		if !ok {
			return core.Invalid("", "--set %s: %s is not a table, so it has no keys", key, dotted)
		}
	}
	return nil
}

func (d *document) checkParameter(name string) error {
	parameters, _ := d.root["parameters"].(tomlTable)
	if parameters[name] != nil {
		return nil
	}
	for _, table := range d.top().children() {
		e := table.child(name)
		if e.value != nil {
			return core.Invalid("", "--set %s: unknown parameter; did you mean %q?", name, e.key)
		}
	}
	return core.Invalid("", "--set %s: unknown parameter (other keys are dotted, as in solver.epochs); %s",
		name, suggest.Hint(name, slices.Sorted(maps.Keys(parameters))))
}

// overrideValue reads a value as TOML if it can. A shell removes quotes, so anything else is a text, or a list or
// table of such values.
func overrideValue(text string, depth int) any {
	text = strings.TrimSpace(text)
	if doc, err := parseDocument("", "value = "+text); err == nil && len(doc.root) == 1 {
		return doc.root["value"]
	}
	if len(text) < 2 || depth == maxDepth {
		return text
	}
	switch inside := text[1 : len(text)-1]; text[:1] + text[len(text)-1:] {
	case "[]":
		var list []any
		for _, item := range splitAtCommas(inside) {
			list = append(list, overrideValue(item, depth+1))
		}
		return list
	case "{}":
		table := tomlTable{}
		for _, item := range splitAtCommas(inside) {
			name, value, ok := strings.Cut(item, "=")
			name = strings.TrimSpace(name)
			if !ok || table[name] != nil {
				return text
			}
			table[name] = overrideValue(value, depth+1)
		}
		return table
	}
	return text
}

// splitAtCommas splits a text at the commas that are outside brackets.
func splitAtCommas(text string) []string {
	var items []string
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}
