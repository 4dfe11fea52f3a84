package number

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// mostDigits are as many as rounding leaves of a long sum.
const mostDigits = 12

// Enclosure writes a value and the two ends that enclose it, down to the second digit of their half-width. The ends are rounded
// outwards, so that what is written still holds. The upper end may be infinite.
func Enclosure(lower, value, upper float64) (lowerText, valueText, upperText string) {
	if math.IsInf(upper, 1) {
		lowerText, valueText, _ = Enclosure(lower, value, max(2*value-lower, 2*lower))
		return lowerText, valueText, "infinity"
	}
	size := max(math.Abs(lower), math.Abs(upper))
	if size == 0 {
		return "0", "0", "0"
	}
	place := LeadingPlace(max((upper-lower)/2, size*math.Pow10(2-mostDigits))) - 1
	lowest := place
	if lower > 0 { // it is never written as 0
		lowest = min(place, LeadingPlace(lower)-1)
	}
	return atPlace(lower, lowest, math.Floor), atPlace(value, place, math.Round), atPlace(upper, place, math.Ceil)
}

// LeadingPlace returns the power of ten of the first digit.
func LeadingPlace(x float64) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', -1, 64), "e")
	place, _ := strconv.Atoi(exponent)
	return place
}

// atPlace writes x as a whole multiple of 10^place, which round chooses.
func atPlace(x float64, place int, round func(float64) float64) string {
	// The shortest decimal of x is scaled exactly, so that 0.3 stays 0.3 in both directions.
	scaled, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	unit, _ := new(big.Rat).SetString(fmt.Sprintf("1e%d", place))
	scaled.Quo(scaled, unit)
	// The whole part is taken off first, since a float of the sum could lose the fraction that decides.
	whole := new(big.Rat).SetInt(new(big.Int).Quo(scaled.Num(), scaled.Denom()))
	units, _ := whole.Float64()
	fraction, _ := scaled.Sub(scaled, whole).Float64()
	units += round(fraction)
	if units == 0 {
		return "0"
	}
	digits := LeadingPlace(units) + 1
	if first := place + digits - 1; first < -4 || first > 6 {
		return fmt.Sprintf("%.*e", digits-1, units*math.Pow10(place))
	}
	return fmt.Sprintf("%.*f", max(-place, 0), units*math.Pow10(place))
}
