package core_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/core"
)

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if _, input := errors.AsType[*core.InputError](err); !input || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an input error with %q", err, want)
	}
}

type Embedded struct {
	Loud bool `setting:"loud"`
}

// dials has a setting of each type.
type dials struct {
	Embedded
	Count    int     `setting:"count" range:"[1,10]"`
	Share    float64 `setting:"share" range:"[0,1)"`
	Mode     string  `setting:"mode" choices:"quick,careful"`
	Untagged int
}

func (dials) Name() string { return "dials" }

func settingsText(c core.Component) (list []string) {
	for _, s := range core.SettingsOf(c) {
		list = append(list, s.Key+"="+s.Value)
	}
	return list
}

func TestConfigure(t *testing.T) {
	var d dials
	if got := settingsText(&d); !slices.Equal(got, []string{"loud=false", "count=", "share=0", "mode="}) {
		t.Errorf("unset, the settings are %q", got)
	}
	for key, text := range map[string]string{"loud": "true", "count": "1e1", "share": "0.25", "mode": "careful"} {
		if found, err := core.Configure(&d, key, text); !found || err != nil {
			t.Errorf("%s: found %v, error %v", key, found, err)
		}
	}
	want := dials{Embedded{true}, 10, 0.25, "careful", 0}
	for _, c := range []struct{ key, text, want string }{
		{"loud", "1", "solver.loud: must be true or false"},
		{"count", "0", "must lie in [1,10]"},
		{"count", "2.5", "whole number"},
		{"share", "1", "must lie in [0,1)"},
		{"share", "NaN", "finite number"},
		{"mode", "quikc", `did you mean "quick"`},
	} {
		_, err := core.Configure(&d, c.key, c.text)
		wantRefusal(t, err, c.want)
	}
	if found, _ := core.Configure(&d, "Untagged", "1"); found || d != want {
		t.Errorf("the component became %+v", d)
	}
	if _, err := core.Configure(d, "count", "1"); err == nil {
		t.Error("a component passed by value took a setting")
	}
}

func TestRegistry(t *testing.T) {
	var registry core.Registry[*dials]
	create := func() *dials { return &dials{Count: 3} }
	registry.Register("has dials", create)
	first, err := registry.New("dials")
	if err != nil {
		t.Fatal(err)
	}
	first.Count = 4
	if d := registry.Describe(); len(d) != 1 || d[0].Summary != "has dials" || d[0].Settings[1].Value != "3" {
		t.Errorf("the description is %+v", d)
	}
	_, err = registry.New("dails")
	wantRefusal(t, err, `did you mean "dials"`)
	defer func() {
		if recover() == nil {
			t.Error("a name was registered twice")
		}
	}()
	registry.Register("again", create)
}
