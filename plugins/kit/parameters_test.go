package kit

import (
	"strings"
	"testing"

	"github.com/pde/pde/core"
)

type empty struct{}

func (empty) Build(core.Box) (core.Coefficient, error) { return nil, nil }

func TestOnlyValidDefaultsAreOffered(t *testing.T) {
	list, err := parametersOf(&struct {
		empty
		Plain    float64   `setting:"plain"`
		Outside  float64   `setting:"outside" range:"(0,1]"`
		Required int       `setting:"required" required:"true"`
		Axes     []float64 `setting:"axes"`
		Untagged float64
	}{})
	if err != nil || len(list) != 4 {
		t.Fatalf("%d parameters; error %v", len(list), err)
	}
	for _, p := range list {
		if (p.Preset != nil) != (p.Name == "plain") || p.Required != (p.Name == "required") {
			t.Errorf("%s has the default %v, and required is %v", p.Name, p.Preset, p.Required)
		}
	}
}

func TestMistakesInAModelAreNamed(t *testing.T) {
	type narrow struct {
		empty
		Width float32 `setting:"width"`
	}
	for want, model := range map[string]Model{"is a float32": &narrow{}, "as a pointer": narrow{}} {
		if _, err := parametersOf(model); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want one with %q", err, want)
		}
	}
}
