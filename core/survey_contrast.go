package core

import (
	"math"
	"math/rand/v2"
)

// measureContrast sets Contrast from pairs of points on the two sides of the planes of Jumps. It takes the fourth-power
// mean of the steps in log a, in which a minority of strong ones counts.
func (s *Survey) measureContrast(box Box, subjects []subject) error {
	const pairs, gap = 4096, 1e-9
	random := rand.New(rand.NewPCG(1, 1))
	var sum, count float64
	for k, planes := range box.ToUnit(s.Jumps) {
		if len(planes) == 0 {
			continue
		}
		unit := NewPoints(box.Dim(), 2*pairs)
		for i := range pairs {
			for axis := range unit {
				x, side := random.Float64(), 0.0
				if axis == k {
					x, side = planes[i*len(planes)/pairs], gap
				}
				unit[axis][2*i], unit[axis][2*i+1] = max(x-side, 0), min(x+side, 1)
			}
		}
		for _, sub := range subjects {
			if !sub.positive {
				continue
			}
			a, err := Sample(sub.field, box.FromUnit(unit))
			if err != nil {
				return err
			}
			if err := sub.blankOutside(box.FromUnit(unit), a); err != nil {
				return err
			}
			for i := range pairs {
				if step := math.Abs(math.Log(a[2*i] / a[2*i+1])); step > 1e-3 {
					sum, count = sum+math.Pow(step, 4), count+1
				}
			}
		}
	}
	if count > 0 {
		s.Contrast = math.Exp(math.Pow(sum/count, 0.25))
	}
	return nil
}

// blankOutside sets the values to NaN at the points where the subject does not count.
func (sub subject) blankOutside(points Points, values []float64) error {
	if sub.region == nil {
		return nil
	}
	has, err := sub.region.has(points)
	for i := range has {
		if !has[i] {
			values[i] = math.NaN()
		}
	}
	return err
}
