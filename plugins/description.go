package plugins

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/suggest"
	"github.com/pde/pde/plugins/internal/wire"
)

// Description is what a plugin says of itself, with the name and the path under which it was found.
type Description struct {
	Name, Path    string
	Version, Help string
	Dimensions    []int
	Parameters    []Parameter
}

// PerAxis is the type of a parameter that takes a number for each axis, or one for all.
const PerAxis core.SettingType = "number per axis"

var types = map[wire.Type]core.SettingType{
	wire.Type_TYPE_NUMBER: core.NumberSetting, wire.Type_TYPE_INTEGER: core.IntegerSetting, wire.Type_TYPE_PER_AXIS: PerAxis,
	wire.Type_TYPE_TEXT: core.TextSetting, wire.Type_TYPE_BOOL: core.BoolSetting,
}

// Parameter is a key of a plugin's table. Its Value is the default as JSON, or empty if there is none.
type Parameter struct {
	core.Setting
	Range    string // such as "(0,1]"; empty for any
	Required bool

	declared *wire.Parameter
}

// Value is a parameter's value, in the one field that suits its type.
type Value struct {
	Numbers []float64
	Text    string
	Flag    bool
}

var validKey = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,63}$`)

func (d *Description) read(w *wire.Description) error {
	d.Version, d.Help = printable(w.Version), printable(w.Help)
	for dim := 1; dim <= core.MaxDim; dim++ {
		if len(w.Dimensions) == 0 || slices.Contains(w.Dimensions, uint32(dim)) {
			d.Dimensions = append(d.Dimensions, dim)
		}
	}
	for _, declared := range w.Parameters {
		_, err := declared.Interval()
		_, unknown := d.Parameter(declared.Name)
		switch {
		case !validKey.MatchString(declared.Name) || declared.Name == "plugin" || unknown == nil:
			return fmt.Errorf("it declares the parameter %.80q twice, or under a name that cannot be a key", declared.Name)
		case types[declared.Type] == "":
			return fmt.Errorf("its parameter %s has no known type", declared.Name)
		case err != nil:
			return fmt.Errorf("its parameter %s %w", declared.Name, err)
		}
		p := Parameter{Range: printable(declared.Range), Required: declared.Required, declared: declared}
		p.Key, p.Help, p.Type = declared.Name, printable(declared.Help), types[declared.Type]
		for _, choice := range declared.Choices {
			p.Choices = append(p.Choices, printable(choice))
		}
		if declared.Preset != nil {
			if err := declared.Check(declared.Preset); err != nil {
				return fmt.Errorf("the default of its parameter %s %w", p.Key, err)
			}
			p.Value = string(p.format(declared.Preset))
		}
		d.Parameters = append(d.Parameters, p)
	}
	return nil
}

// Parameter returns the parameter of a key, or a [core.InputError] at that key.
func (d *Description) Parameter(key string) (Parameter, error) {
	var keys []string
	for _, p := range d.Parameters {
		if p.Key == key {
			return p, nil
		}
		keys = append(keys, p.Key)
	}
	return Parameter{}, core.Invalid(key, "the plugin %q has no such parameter; %s", d.Name, suggest.Hint(key, keys))
}

// format writes a checked value, which JSON can always hold. One number stands for all axes if they are alike.
func (p Parameter) format(v *wire.Value) (text json.RawMessage) {
	switch {
	case p.Type == core.TextSetting:
		text, _ = json.Marshal(v.Text)
	case p.Type == core.BoolSetting:
		text, _ = json.Marshal(v.Flag)
	case slices.Min(v.Numbers) == slices.Max(v.Numbers):
		text, _ = json.Marshal(v.Numbers[0])
	default:
		text, _ = json.Marshal(v.Numbers)
	}
	return text
}

// resolve returns the checked value to send, or nil if there is none.
func (p Parameter) resolve(given map[string]Value, dim int) (*wire.Value, error) {
	v, ok := given[p.Key]
	switch preset := p.declared.Preset; {
	case ok:
	case p.Required:
		return nil, fmt.Errorf("must be given: %s", p.Help)
	case preset == nil:
		return nil, nil
	default:
		v = Value{preset.Numbers, preset.Text, preset.Flag}
	}
	if p.Type == PerAxis && len(v.Numbers) == 1 {
		v.Numbers = slices.Repeat(v.Numbers, dim)
	}
	if p.Type == PerAxis && len(v.Numbers) != dim {
		return nil, fmt.Errorf("has %d numbers; in %[2]dD give one, or a list of %[2]d", len(v.Numbers), dim)
	}
	value := &wire.Value{Name: p.Key, Numbers: v.Numbers, Text: v.Text, Flag: v.Flag}
	return value, p.declared.Check(value)
}

// Record is what decides a plugin's field, beside the domain.
type Record struct {
	Plugin     string                     `json:"plugin"`
	Version    string                     `json:"version"`
	Parameters map[string]json.RawMessage `json:"parameters"` // defaults too
}

// Configure gives the plugin its domain and parameters, once, and returns its field: a scalar or the entries of a
// tensor, each a [core.GridField] and a [core.ScaledField]. A value that is refused gives a [core.InputError] whose
// key is the parameter's.
func (p *Plugin) Configure(domain core.Box, given map[string]Value) (core.Coefficient, Record, error) {
	record := Record{p.Name, p.Version, map[string]json.RawMessage{}}
	dim := domain.Dim()
	if !slices.Contains(p.Dimensions, dim) {
		return nil, record, core.Invalid("", "the plugin %q works in the dimensions %v, and the domain has %d", p.Name, p.Dimensions, dim)
	}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if _, err := p.Parameter(key); err != nil {
			return nil, record, err
		}
	}
	request := &wire.ConfigureRequest{Min: domain.Min, Max: domain.Max}
	for _, parameter := range p.Parameters {
		value, err := parameter.resolve(given, dim)
		if err != nil {
			return nil, record, core.Invalid(parameter.Key, "for the plugin %q, %w", p.Name, err)
		}
		if value != nil {
			request.Values, record.Parameters[parameter.Key] = append(request.Values, value), parameter.format(value)
		}
	}
	var reply *wire.Configuration
	err := p.ask(func(ctx context.Context) (err error) {
		reply, err = p.service.Configure(ctx, request)
		return err
	})
	if err == nil {
		err = p.accept(reply, dim)
	}
	if err != nil {
		return nil, record, err
	}
	return newSampler(p, dim, reply).coefficient(), record, nil
}

func (p *Plugin) accept(reply *wire.Configuration, dim int) error {
	switch scale := reply.FinestScale; {
	case reply.Refusal != "":
		return core.Invalid(printable(reply.RefusedParameter), "the plugin %q refuses: %s", p.Name, printable(reply.Refusal))
	case !slices.Contains([]int{1, dim, dim * dim}, int(reply.Entries)):
		return p.Blame(fmt.Errorf("it offers %d entries at a point, which is no scalar or tensor in %dD", reply.Entries, dim))
	case !(scale >= 0) || math.IsInf(scale, 0):
		return p.Blame(fmt.Errorf("it gives %g as its finest scale", scale))
	}
	return nil
}
