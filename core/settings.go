package core

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/support/suggest"
)

// Setting is a key of the [solver] table.
type Setting struct {
	Key, Help string
	Type      SettingType
	Value     string   // empty while the component has yet to choose it
	Choices   []string // the values that a text may take; nil if any
	Training  bool     // it concerns residuals or training alone, so a [WeakSolver] does not read it
}

// SettingType is the type of a setting's value.
type SettingType string

// The types of setting, for struct fields of kind bool, int, float64 and string.
const (
	BoolSetting    SettingType = "bool"
	IntegerSetting SettingType = "integer"
	NumberSetting  SettingType = "number"
	TextSetting    SettingType = "text"
)

var settingTypes = map[reflect.Kind]SettingType{
	reflect.Bool: BoolSetting, reflect.Int: IntegerSetting, reflect.Float64: NumberSetting, reflect.String: TextSetting,
}

// SettingsOf lists a component's settings: its exported fields of kind bool, int, float64 or string, those of
// embedded structs too, that are tagged like
//
//	Epochs int    `setting:"epochs" help:"passes over the samples" range:"[1,1e6]"`
//	Steps  string `setting:"steps" help:"how steps are sized" choices:"scaled,plain"`
//
// A range has round or square brackets. An empty text, and a zero outside the range, stand for a value that the
// component chooses. The tag for:"training" sets [Setting.Training].
func SettingsOf(c Component) []Setting {
	var list []Setting
	for _, f := range settingFields(c) {
		s := Setting{Key: f.key(), Help: f.tag.Get("help"), Type: settingTypes[f.value.Kind()], Choices: f.choices(), Training: f.tag.Get("for") == "training"}
		if !f.value.IsZero() || f.inRange(0) {
			s.Value = fmt.Sprint(f.value)
		}
		list = append(list, s)
	}
	return list
}

// Configure sets the key of a component, which must be a pointer, from text. It reports whether the component
// has that key, and returns an [InputError] if the text is not a value for it.
func Configure(c Component, key, text string) (bool, error) {
	for _, f := range settingFields(c) {
		if f.key() != key {
			continue
		}
		if !f.value.CanSet() {
			return true, fmt.Errorf("component %q has settings, so it must be passed as a pointer", c.Name())
		}
		if err := f.set(text); err != nil {
			return true, &InputError{"solver." + key, err}
		}
		return true, nil
	}
	return false, nil
}

// checkSettings holds the fields of a component that was built in Go to the rules of Configure.
func checkSettings(c Component) error {
	for _, f := range settingFields(c) {
		if f.value.IsZero() {
			continue
		}
		scratch := settingField{reflect.New(f.value.Type()).Elem(), f.tag}
		if err := scratch.set(fmt.Sprint(f.value)); err != nil {
			return &InputError{"solver." + f.key(), err}
		}
	}
	return nil
}

type settingField struct {
	value reflect.Value
	tag   reflect.StructTag
}

func settingFields(c Component) []settingField {
	v := reflect.Indirect(reflect.ValueOf(c))
	if v.Kind() != reflect.Struct {
		return nil
	}
	var fields []settingField
	for _, f := range reflect.VisibleFields(v.Type()) {
		if f.Tag.Get("setting") == "" || !f.IsExported() || settingTypes[f.Type.Kind()] == "" {
			continue
		}
		if value, err := v.FieldByIndexErr(f.Index); err == nil {
			fields = append(fields, settingField{value, f.Tag})
		}
	}
	return fields
}

func (f settingField) key() string { return f.tag.Get("setting") }

func (f settingField) choices() []string {
	if list := f.tag.Get("choices"); list != "" {
		return strings.Split(list, ",")
	}
	return nil
}

func (f settingField) inRange(x float64) bool {
	interval := f.tag.Get("range")
	low, high, ok := strings.Cut(strings.Trim(interval, "[]()"), ",")
	if !ok {
		return true
	}
	lo, errLo := strconv.ParseFloat(strings.TrimSpace(low), 64)
	hi, errHi := strconv.ParseFloat(strings.TrimSpace(high), 64)
	return errLo == nil && errHi == nil &&
		(x > lo || x == lo && interval[0] == '[') && (x < hi || x == hi && strings.HasSuffix(interval, "]"))
}

func (f settingField) set(text string) error {
	switch kind := f.value.Kind(); kind {
	case reflect.Bool:
		if text != "true" && text != "false" {
			return fmt.Errorf("must be true or false, not %q", text)
		}
		f.value.SetBool(text == "true")
	case reflect.String:
		if choices := f.choices(); choices != nil && !slices.Contains(choices, text) {
			return fmt.Errorf("cannot be %q; %s", text, suggest.Hint(text, choices))
		}
		f.value.SetString(text)
	default:
		x, err := strconv.ParseFloat(text, 64)
		switch {
		case err != nil || math.IsNaN(x) || math.IsInf(x, 0):
			return fmt.Errorf("must be a finite number, not %q", text)
		case !f.inRange(x):
			return fmt.Errorf("must lie in %s, not be %s", f.tag.Get("range"), text)
		case kind == reflect.Float64:
			f.value.SetFloat(x)
		case x != math.Trunc(x) || math.Abs(x) > 1<<53:
			return fmt.Errorf("must be a whole number, not %s", text)
		default:
			f.value.SetInt(int64(x))
		}
	}
	return nil
}
