package number_test

import (
	"math"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/internal/support/number"
	_ "github.com/pde/pde/internal/support/seeded"
)

func TestAnEnclosureHasTheDigitsThatItSupports(t *testing.T) {
	for _, c := range []struct {
		lower, value, upper float64
		want                [3]string
	}{
		{0.216594, 0.23, 0.26105, [3]string{"0.216", "0.230", "0.262"}},
		{0.3, 0.4, 0.5, [3]string{"0.30", "0.40", "0.50"}},
		{-0.13397461, -0.1339746, -0.13397458, [3]string{"-0.133974610", "-0.133974600", "-0.133974580"}},
		{1.2345e-13, 1.25e-13, 1.2655e-13, [3]string{"1.234e-13", "1.250e-13", "1.266e-13"}},
		{1.27e-5, 0.5, 1, [3]string{"1.2e-05", "0.50", "1.00"}},
		{1234, 1500, 1801, [3]string{"1230", "1500", "1810"}},
		{2.04, 4.1, math.Inf(1), [3]string{"2.0", "4.1", "infinity"}},
		{-1.3758680000000001e-9, -1.375868e-9, -1.375868e-9, [3]string{"-1.37586800001e-09", "-1.37586800000e-09", "-1.37586800000e-09"}},
		{0, 0, 0, [3]string{"0", "0", "0"}},
	} {
		lower, value, upper := number.Enclosure(c.lower, c.value, c.upper)
		if got := [3]string{lower, value, upper}; got != c.want {
			t.Errorf("%v is written as %q", c, got)
		}
	}
}

func TestAWrittenEnclosureStillHolds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scale := math.Pow10(rapid.IntRange(-60, 60).Draw(t, "decade"))
		lower := scale * float64(rapid.IntRange(-1e15, 1e15).Draw(t, "lower")) / 1e14
		upper := lower + scale*math.Pow(10, rapid.Float64Range(-17, 3).Draw(t, "width"))
		from, _, to := number.Enclosure(lower, (lower+upper)/2, upper)
		low, errLow := strconv.ParseFloat(from, 64)
		high, errHigh := strconv.ParseFloat(to, 64)
		if errLow != nil || errHigh != nil || low > lower || high < upper || high-low > 1.2*(upper-lower)+3e-11*math.Abs(upper) {
			t.Fatalf("[%v, %v] is written as [%s, %s]", lower, upper, from, to)
		}
	})
}
