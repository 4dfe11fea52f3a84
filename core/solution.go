package core

// Solution is a solved problem: networks on the unit box whose values are in the user's units.
type Solution struct {
	Domain   Box
	Basis    Basis
	Names    []string  // of the unknowns, such as "u", "p_x", "p_y"
	Networks []Network // one for each name; the first is u
	// Shape, if not nil, tells the domain from the rest of the box.
	Shape *Partition
}

// Parameters returns the count of numbers in all networks, and in the levels of their partition.
func (s *Solution) Parameters() int {
	count := 0
	for _, n := range s.Networks {
		count += n.Parameters()
	}
	if p := s.partition(); p != nil {
		for _, cut := range p.Cuts {
			for _, level := range cut.Levels {
				count += len(level.Values)
			}
		}
	}
	return count
}

// At returns the value and gradient of one unknown at points, all in the user's units. They mean nothing, and may be
// NaN, outside the domain: see [Solution.Contains].
func (s *Solution) At(unknown int, points Points) Jet {
	return s.inUserUnits(s.Networks[unknown].At(s.Basis, s.Domain.ToUnit(points)))
}

// OnGrid is At for a tensor grid, on which it is much faster.
func (s *Solution) OnGrid(unknown int, grid Grid) Jet {
	return s.inUserUnits(s.Networks[unknown].OnGrid(s.Basis, s.Domain.ToUnit(grid)))
}

func (s *Solution) inUserUnits(jet Jet) Jet {
	for k, slope := range jet[1:] {
		if factor := 1 / s.Domain.Length(k); factor != 1 {
			for i := range slope {
				slope[i] *= factor
			}
		}
	}
	return jet
}
