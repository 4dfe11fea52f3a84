package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/format/textfile"
)

var (
	// spellings maps what Fortran, word processors and other locales write to what strconv reads.
	spellings = strings.NewReplacer(
		"−", "-", "–", "-", ",", ".", "D", "e", "d", "e", "×", "*", "·", "*", "pi", "π", "⁻", "-", "⁺", "+",
		"⁰", "0", "¹", "1", "²", "2", "³", "3", "⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9")
	powerOfTen   = regexp.MustCompile(`^([^×*·]+?) ?[×*·] ?10(?:\^([-−–+]?\d+)|([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))$`)
	multipleOfPi = regexp.MustCompile(`^([-+]?)(?:([\d.]+) ?\*? ?)?π(?: ?/ ?([\d.]+))?$`)
	grouped      = regexp.MustCompile(`^[-−–+]?[1-9]\d{0,2}[.,]\d{3}$`)
)

func startsNumber(text string) bool { return text != "" && '0' <= text[0] && text[0] <= '9' }

func isNumber(field string) bool {
	_, err := parseNumber(field)
	return err == nil
}

// parseNumber reads a finite number such as 1.5, 1,5, −1.5D-3, 1.5×10⁻³ or 3π/2.
func parseNumber(field string) (float64, error) {
	x, ok := parsePlain(strings.Replace(field, ",", ".", 1))
	if !ok {
		x, ok = parseTypeset(field)
	}
	switch {
	case field == "":
		return 0, errors.New("is empty")
	case !ok && textfile.Legible(field) != nil:
		return 0, textfile.Legible(field)
	case !ok && strings.Count(field, ",")+strings.Count(field, ".") > 1:
		return 0, fmt.Errorf("%.40q is not a number: write it with one decimal mark and no marks between thousands", field)
	case !ok:
		return 0, fmt.Errorf("%.40q is not a number", field)
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, fmt.Errorf("%.40q is not a finite number", field)
	}
	return x, nil
}

func parsePlain(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.Contains(text, "_")
}

func parseTypeset(field string) (float64, bool) {
	if m := powerOfTen.FindStringSubmatch(field); m != nil {
		return parsePlain(spellings.Replace(m[1] + "e" + m[2] + m[3]))
	}
	if strings.ContainsAny(field, "⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹") { // 2² is not 22
		return 0, false
	}
	field = spellings.Replace(field)
	if !strings.Contains(field, "π") {
		return parsePlain(field)
	}
	m := multipleOfPi.FindStringSubmatch(field)
	if m == nil {
		return 0, false
	}
	factor, factorOK := parsePlain(m[1] + cmp.Or(m[2], "1"))
	divisor, divisorOK := parsePlain(cmp.Or(m[3], "1"))
	return factor * math.Pi / divisor, factorOK && divisorOK
}

// marks records how some rows use the point and the comma.
type marks struct{ point, comma mark }

type mark struct {
	line    int    // of its first use; 0 if none
	example string // that use
	decimal bool   // some use cannot be a mark between thousands
}

func (m *marks) note(field string, line int) {
	m.point.note('.', field, line)
	m.comma.note(',', field, line)
}

func (m *mark) note(c byte, field string, line int) {
	if !m.decimal && strings.IndexByte(field, c) >= 0 {
		m.merge(mark{line, field, !grouped.MatchString(field)})
	}
}

func (m *mark) merge(later mark) {
	if m.line == 0 {
		*m = later
	}
	m.decimal = m.decimal || later.decimal
}

// checkMarks refuses a table in which a mark may as well stand between thousands.
func checkMarks(parts []marks, s separator) error {
	var point, comma mark
	for _, part := range parts {
		point.merge(part.point)
		comma.merge(part.comma)
	}
	unusual := comma
	if s == ';' { // semicolons go with decimal commas
		unusual = point
	}
	switch {
	case point.line != 0 && comma.line != 0:
		return fmt.Errorf("line %d has %.40q and line %d has %.40q: use one decimal mark throughout, and none between thousands",
			point.line, point.example, comma.line, comma.example)
	case unusual.line != 0 && !unusual.decimal:
		return fmt.Errorf("line %d: the mark in %q may be decimal or stand between thousands: remove it, or add a 0 after the decimals",
			unusual.line, unusual.example)
	}
	return nil
}
