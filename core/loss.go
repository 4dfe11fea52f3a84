package core

import "fmt"

// Loss samples the run's system at points of the unit box: sets[0] in the interior and sets[1+face] on each face.
func (r *Run) Loss(sets []Points) (Loss, error) {
	domain := r.Problem.Domain
	if len(sets) != 1+2*domain.Dim() {
		return nil, fmt.Errorf("a loss needs %d sets of points, not %d", 1+2*domain.Dim(), len(sets))
	}
	loss := make(Loss, len(sets))
	for i, unit := range sets {
		var residuals []Residual
		var err error
		if i == 0 {
			residuals, err = r.System.Interior(domain.FromUnit(unit))
		} else {
			residuals, err = r.System.Boundary(Face(i-1), domain.FromUnit(unit))
		}
		if err != nil {
			return nil, err
		}
		loss[i].Points = unit
		for _, residual := range residuals {
			scaled, err := residual.scaled(domain, r.System.Unknowns(), unit.Len())
			if err != nil {
				return nil, fmt.Errorf("formulation %q, residual %q: %w", r.Formulation.Name(), residual.Name, err)
			}
			loss[i].Residuals = append(loss[i].Residuals, scaled)
		}
	}
	return loss, nil
}

// scaled divides r by its unit and substitutes Offset + Unit·network(x on the unit box) for each unknown.
func (r Residual) scaled(domain Box, unknowns []Unknown, points int) (Residual, error) {
	if r.Unit == 0 {
		r.Unit = 1
	}
	if r.Target != nil && len(r.Target) != points {
		return r, fmt.Errorf("the target has %d values for %d points", len(r.Target), points)
	}
	out := Residual{Name: r.Name, Penalty: r.Penalty, Unit: 1}
	addToTarget := func(factor float64, field []float64) {
		if out.Target == nil {
			out.Target = make([]float64, points)
		}
		for i := range out.Target {
			if field == nil {
				out.Target[i] += factor
			} else {
				out.Target[i] += factor * field[i]
			}
		}
	}
	if r.Target != nil {
		addToTarget(1/r.Unit, r.Target)
	}
	for _, term := range r.Terms {
		if term.Unknown < 0 || term.Unknown >= len(unknowns) || term.Derivative < 0 || term.Derivative > domain.Dim() {
			return r, fmt.Errorf("there is no derivative %d of unknown %d", term.Derivative, term.Unknown)
		}
		if term.Field != nil && len(term.Field) != points {
			return r, fmt.Errorf("a term's field has %d values for %d points", len(term.Field), points)
		}
		unknown := unknowns[term.Unknown]
		term.Factor /= r.Unit
		if term.Derivative > 0 {
			term.Factor /= domain.Length(term.Derivative - 1)
		} else if unknown.Offset != 0 {
			addToTarget(-term.Factor*unknown.Offset, term.Field)
		}
		term.Factor *= unknown.Unit
		out.Terms = append(out.Terms, term)
	}
	return out, nil
}
