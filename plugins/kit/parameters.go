package kit

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/pde/pde/plugins/internal/wire"
)

// parameter is a tagged field of a model.
type parameter struct {
	*wire.Parameter
	field reflect.Value
}

func parametersOf(model Model) ([]parameter, error) {
	v := reflect.Indirect(reflect.ValueOf(model))
	if v.Kind() != reflect.Struct {
		return nil, nil
	}
	var list []parameter
	for _, f := range reflect.VisibleFields(v.Type()) {
		if f.Tag.Get("setting") == "" {
			continue
		}
		field, err := v.FieldByIndexErr(f.Index)
		if err != nil || !field.CanSet() {
			return nil, fmt.Errorf("the field %s cannot be set: export it, and pass the model as a pointer", f.Name)
		}
		p := &wire.Parameter{Name: f.Tag.Get("setting"), Help: f.Tag.Get("help"), Range: f.Tag.Get("range")}
		if choices := f.Tag.Get("choices"); choices != "" {
			p.Choices = strings.Split(choices, ",")
		}
		p.Type, p.Preset = encode(field)
		if p.Preset == nil {
			return nil, fmt.Errorf("the field %s is a %s; a parameter is a float64, int, []float64, string or bool", f.Name, f.Type)
		}
		p.Required = f.Tag.Get("required") == "true"
		if p.Required || p.Check(p.Preset) != nil {
			p.Preset = nil
		}
		list = append(list, parameter{p, field})
	}
	return list, nil
}

// encode returns the type and the value of a field, or nil if the protocol has no such type.
func encode(field reflect.Value) (wire.Type, *wire.Value) {
	switch field.Kind() {
	case reflect.Float64:
		return wire.Type_TYPE_NUMBER, &wire.Value{Numbers: []float64{field.Float()}}
	case reflect.Int, reflect.Int64:
		return wire.Type_TYPE_INTEGER, &wire.Value{Numbers: []float64{float64(field.Int())}}
	case reflect.String:
		return wire.Type_TYPE_TEXT, &wire.Value{Text: field.String()}
	case reflect.Bool:
		return wire.Type_TYPE_BOOL, &wire.Value{Flag: field.Bool()}
	}
	if numbers, ok := reflect.TypeAssert[[]float64](field); ok {
		return wire.Type_TYPE_PER_AXIS, &wire.Value{Numbers: numbers}
	}
	return wire.Type_TYPE_UNSPECIFIED, nil
}

// set stores a value that has passed Check.
func (p parameter) set(value *wire.Value) {
	switch p.Type {
	case wire.Type_TYPE_NUMBER:
		p.field.SetFloat(value.Numbers[0])
	case wire.Type_TYPE_INTEGER:
		p.field.SetInt(int64(value.Numbers[0]))
	case wire.Type_TYPE_PER_AXIS:
		p.field.Set(reflect.ValueOf(value.Numbers))
	case wire.Type_TYPE_TEXT:
		p.field.SetString(value.Text)
	case wire.Type_TYPE_BOOL:
		p.field.SetBool(value.Flag)
	}
}
