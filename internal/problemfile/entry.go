package problemfile

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/suggest"
)

// tomlTable is a table as the TOML library decodes it.
type tomlTable = map[string]any

// entry is a value of a problem file, with its name and its dotted key for messages.
type entry struct {
	name, key string
	value     any // nil if the file does not have it
}

func (e entry) invalid(format string, args ...any) error {
	return core.Invalid(e.key, format, args...)
}

func (e entry) child(name string) entry {
	table, _ := e.value.(tomlTable)
	return entry{name, strings.TrimPrefix(e.key+"."+name, "."), table[name]}
}

// children returns the entries of a table by name, and none for anything else.
func (e entry) children() []entry {
	table, _ := e.value.(tomlTable)
	var children []entry
	for _, name := range slices.Sorted(maps.Keys(table)) {
		children = append(children, e.child(name))
	}
	return children
}

// items returns the entries of a list, and none for anything else.
func (e entry) items() []entry {
	list, _ := e.value.([]any)
	items := make([]entry, len(list))
	for i, value := range list {
		items[i] = entry{e.name, fmt.Sprintf("%s, entry %d", e.key, i+1), value}
	}
	return items
}

// checkTable refuses an entry that is present but no table. If names are given, it refuses any other in the table.
func (e entry) checkTable(names ...string) error {
	if _, ok := e.value.(tomlTable); !ok && e.value != nil {
		return e.invalid("must be a table: write [%s] on a line of its own, with its keys below", e.key)
	}
	for _, child := range e.children() {
		if len(names) > 0 && !slices.Contains(names, child.name) {
			return child.invalid("unknown key; %s", suggest.Hint(child.name, names))
		}
	}
	return nil
}

// expression returns a text as it is and a number written out.
func (e entry) expression() (string, error) {
	found := "a date or time"
	switch v := e.value.(type) {
	case string:
		return v, nil
	case int64:
		return strconv.FormatInt(v, 10), nil
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return "", e.invalid("is %g; it must be finite", v)
		}
		return strconv.FormatFloat(v, 'g', -1, 64), nil
	case bool:
		found = strconv.FormatBool(v)
	case []any:
		found = "a list"
	case tomlTable:
		found = "a table"
	}
	return "", e.invalid("must be a number or an expression in quotes, not %s", found)
}

// tensor returns the entries of a scalar, a diagonal or a full tensor, in the order of [core.Coefficient].
func (e entry) tensor(dim int) ([]entry, error) {
	if _, ok := e.value.([]any); !ok {
		return []entry{e}, nil
	}
	rows := e.items()
	var full []entry
	for _, row := range rows {
		if len(row.items()) == dim {
			full = append(full, row.items()...)
		}
	}
	switch {
	case len(rows) == dim && len(full) == dim*dim:
		return full, nil
	case len(rows) == dim && !slices.ContainsFunc(rows, func(row entry) bool { return len(row.items()) > 0 }):
		return rows, nil
	}
	return nil, e.invalid("in %[1]dD give one value, a list of %[1]d for a diagonal tensor, or %[1]d lists of %[1]d for a full one", dim)
}
