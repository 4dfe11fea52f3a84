package wire

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/support/suggest"
)

// Check returns why a value is not one that the parameter may take.
func (p *Parameter) Check(v *Value) error {
	switch {
	case p.Type == Type_TYPE_TEXT && len(p.Choices) > 0 && !slices.Contains(p.Choices, v.Text):
		return fmt.Errorf("cannot be %.80q; %s", v.Text, suggest.Hint(v.Text, p.Choices))
	case p.Type == Type_TYPE_TEXT || p.Type == Type_TYPE_BOOL:
		return nil
	case len(v.Numbers) == 0 || len(v.Numbers) > 1 && p.Type != Type_TYPE_PER_AXIS:
		return errors.New("must be one number")
	}
	inside, err := p.Interval()
	if err != nil {
		return err
	}
	for _, x := range v.Numbers {
		switch {
		case math.IsNaN(x) || math.IsInf(x, 0):
			return fmt.Errorf("is %g; it must be finite", x)
		case p.Type == Type_TYPE_INTEGER && (x != math.Trunc(x) || math.Abs(x) >= 1<<53):
			return fmt.Errorf("must be a whole number below 2^53 in size, not %g", x)
		case !inside(x):
			return fmt.Errorf("must lie in %s, not be %g", p.Range, x)
		}
	}
	return nil
}

// Interval returns the test for the parameter's range.
func (p *Parameter) Interval() (func(float64) bool, error) {
	if p.Range == "" {
		return func(float64) bool { return true }, nil
	}
	opening, closing := p.Range[0], p.Range[len(p.Range)-1]
	low, high, _ := strings.Cut(strings.Trim(p.Range, "[]()"), ",")
	lo, errLo := strconv.ParseFloat(strings.TrimSpace(low), 64)
	hi, errHi := strconv.ParseFloat(strings.TrimSpace(high), 64)
	if errLo != nil || errHi != nil || opening != '[' && opening != '(' || closing != ']' && closing != ')' {
		return nil, fmt.Errorf("has the range %q, which is no interval such as (0,1]", p.Range)
	}
	return func(x float64) bool {
		return (x > lo || x == lo && opening == '[') && (x < hi || x == hi && closing == ']')
	}, nil
}
