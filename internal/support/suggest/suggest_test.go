package suggest

import (
	"strings"
	"testing"
)

func TestHint(t *testing.T) {
	few, many := []string{"epochs", "rate"}, strings.Fields("a b c d e f g h i j k l mmmmmm")
	for _, c := range []struct {
		name  string
		known []string
		want  string
	}{
		{"epoch", few, `did you mean "epochs"?`},
		{"RTAE", few, `did you mean "rate"?`},
		{"colour", few, "choose from epochs, rate"},
		{strings.Repeat("ü", 500), few, "choose from epochs, rate"},
		{"mmmxxx", many, `the nearest is "mmmmmm"`},
		{"x", nil, "there are none"},
	} {
		if got := Hint(c.name, c.known); got != c.want {
			t.Errorf("%.10s: got %s, want %s", c.name, got, c.want)
		}
	}
}
