package fields

import (
	"fmt"
	"strings"
	"unicode"
)

// fault is a mistake at one character of an expression.
type fault struct {
	at    int // counted in runes
	cause string
}

func faultAt(at int, format string, args ...any) error {
	return &fault{at, fmt.Sprintf(format, args...)}
}

func (f *fault) Error() string { return f.cause }

// within returns the fault with its column, and the text around it above a caret.
func (f *fault) within(text string) error {
	const margin = 50
	before := string([]rune(text)[:f.at])
	row, start := strings.Count(before, "\n"), strings.LastIndexByte(before, '\n')+1
	rest, _, _ := strings.Cut(text[len(before):], "\n")
	left, right := []rune(before[start:]), []rune(rest)
	place := fmt.Sprintf("column %d", len(left)+1)
	if strings.Contains(strings.TrimRight(text, "\n"), "\n") {
		place = fmt.Sprintf("line %d of the expression, %s", row+1, place)
	}
	if len(left) > margin {
		left = append([]rune("..."), left[len(left)-margin:]...)
	}
	if len(right) > margin {
		right = append(right[:margin], []rune("...")...)
	}
	shown := strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, string(left)+string(right))
	return fmt.Errorf("%s: %s\n    %s\n    %s^", place, f.cause, shown, strings.Repeat(" ", len(left)))
}
