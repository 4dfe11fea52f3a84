package core

import "fmt"

// ShapeSystem is a System that can be trained on a problem that is not [Problem.Plain]. Its interior residuals are then taken
// at points spread evenly over the domain. On a body of revolution, their density and all measures go as the radius.
type ShapeSystem interface {
	System
	// OnBoundary returns the residuals of one condition at points of its boundary.
	OnBoundary(BoundarySamples) ([]Residual, error)
}

// BoundarySamples are points spread evenly over the boundary that one condition holds.
type BoundarySamples struct {
	Boundary        int // index into [Problem.Boundaries]
	Points, Normals Points
	AreaPerVolume   float64 // the measure of that boundary over the domain's
}

// LossOnShape is [Run.Loss] for a [ShapeSystem], with a set for each boundary in place of the faces. All points are on the unit
// box. Normals and measures are in the user's units.
func (r *Run) LossOnShape(interior Points, boundaries []BoundarySamples) (Loss, error) {
	system, ok := As[ShapeSystem](r.System)
	if !ok {
		return nil, fmt.Errorf("formulation %q has no residuals on the boundary of a shape", r.Formulation.Name())
	}
	loss := make(Loss, 1+len(boundaries))
	var err error
	if loss[0], err = r.sampled(interior, r.System.Interior); err != nil {
		return nil, err
	}
	for i, b := range boundaries {
		loss[1+i], err = r.sampled(b.Points, func(points Points) ([]Residual, error) {
			b.Points = points
			return system.OnBoundary(b)
		})
		if err != nil {
			return nil, err
		}
	}
	return loss, nil
}
