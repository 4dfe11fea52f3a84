package core

import (
	"fmt"
	"slices"

	"github.com/pde/pde/internal/support/parallel"
)

// validateFragments checks the partition, and that the pieces are its own.
func (n Network) validateFragments() error {
	if err := n.Partition.Validate(); err != nil {
		return fmt.Errorf("in the partition, %w", err)
	}
	if len(n.Partition.Edges) != len(n.Pieces) {
		return fmt.Errorf("the partition has %d axes and the pieces %d", len(n.Partition.Edges), len(n.Pieces))
	}
	for k, p := range n.Pieces {
		if !p.Broken || p.Degree != n.Pieces[0].Degree || !slices.Equal(p.Edges, n.Partition.Edges[k]) {
			return fmt.Errorf("along %s, the pieces must be broken, of one degree, and have the partition's edges", AxisName(k))
		}
	}
	return nil
}

// partition returns the shape, or else the partition on which the networks lie, or nil.
func (s *Solution) partition() *Partition {
	if s.Shape == nil && len(s.Networks) > 0 {
		return s.Networks[0].Partition
	}
	return s.Shape
}

// Contains reports for each point, in the user's units, whether it lies in the domain, or within rounding of it.
func (s *Solution) Contains(points Points) []bool {
	const chunk = 4096
	inside, box := make([]bool, points.Len()), s.Domain
	contains := func(i int) bool {
		var unit [MaxDim]float64
		for k := range points {
			x, slack := points[k][i], pointRounding*max(-box.Min[k], box.Max[k])
			if !(box.Min[k]-slack <= x && x <= box.Max[k]+slack) {
				return false
			}
			unit[k] = min(max((x-box.Min[k])/box.Length(k), 0), 1)
		}
		if s.Shape == nil {
			return true
		}
		_, fragment := s.Shape.Locate(unit)
		return fragment >= 0
	}
	parallel.For(len(inside), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			inside[i] = contains(i)
		}
	})
	return inside
}
