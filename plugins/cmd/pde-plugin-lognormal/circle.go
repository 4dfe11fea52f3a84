package main

import "math"

const circleSteps = 1 << 11

// table holds the cosine and the sine at equal steps round the circle.
type table [circleSteps]struct{ cos, sin float64 }

var circle = func() (t table) {
	for i := range t {
		t[i].sin, t[i].cos = math.Sincos(2 * math.Pi * float64(i) / circleSteps)
	}
	return t
}()

// at returns the cosine and the sine of 2π·turns to 3e-13, several times faster than math.Sincos, by turning on from
// the nearest step. |turns| must be below 2^40.
func (t *table) at(turns float64) (cos, sin float64) {
	const shift = 3 << 51 / circleSteps // adding it rounds to a step, whose number is then in the lowest bits
	nearest := turns + shift
	step, d := t[math.Float64bits(nearest)%circleSteps], (turns-(nearest-shift))*(2*math.Pi)
	c, s := 1-d*d*0.5, d-d*d*d*(1.0/6)
	return step.cos*c - step.sin*s, step.sin*c + step.cos*s
}
