package smooth

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/galerkin/unfitted"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/internal/support/number"
)

// doubts are what a grid's energies may lack, as shares of them. Its enclosure is widened by all of them.
type doubts struct {
	rounding, geometry float64
	unseen             core.Unresolved // the features that its quadrature may have missed
}

func (s *search) doubtsOn(ctx context.Context, grid pieces.Grid) (d doubts, err error) {
	const (
		precision, roundings = 0x1p-52, 200
		// ofMisplaced allows for more energy beside a curve than elsewhere.
		ofMisplaced = 10
	)
	mesh, err := s.cell.Mesh(ctx, grid.Edges)
	if err != nil {
		return d, err
	}
	domain, survey := s.run.Problem.Domain, s.run.Survey
	for k := range domain.Dim() {
		grain := precision * max(1, math.Abs(domain.Min[k])/domain.Length(k), math.Abs(domain.Max[k])/domain.Length(k))
		d.rounding += roundings * grain
		for _, layer := range survey.Layers { // its faces are placed to rounding
			if layer.Axis == k {
				d.rounding += layer.Influence * grain / layer.Width
			}
		}
	}
	d.geometry = ofMisplaced * mesh.Doubt
	followed := s.cell.Geometry.Curved() || !survey.Curved
	d.unseen = survey.Unresolved(func(f core.Feature) bool { return f.Jump && followed || grid.Resolves(domain, f) })
	return d, nil
}

// lasting returns the doubts that finer grids hardly lessen.
func (d doubts) lasting() float64 {
	if len(d.unseen) > 0 && d.unseen[0].Width == 0 {
		return d.rounding + d.geometry + d.unseen.Errors().U
	}
	return d.rounding + d.geometry
}

func (d doubts) cause() string {
	if d.geometry > d.rounding {
		return fmt.Sprintf("the curves of the medium could be followed only to about %.1g; ask for less with --tol, or give them by a smoother formula", d.geometry)
	}
	return "rounding allows no less; ask for less with --tol"
}

// prove narrows the result by what a grid's fields prove, and returns the relative half-width of that alone.
func (s *search) prove(ctx context.Context, grid pieces.Grid, trial *unfitted.Trial) (width float64, err error) {
	const quadratureMargin = 2 // on the change from the coarser rule, whose error is far larger than the finer one's
	if s.doubts, err = s.doubtsOn(context.WithoutCancel(ctx), grid); err != nil {
		return 0, err
	}
	proved := trial.Enclose(quadratureMargin*trial.Slack + s.doubts.rounding + s.doubts.geometry + s.doubts.unseen.Errors().U)
	for _, i := range s.request.Axes {
		for _, j := range s.request.Axes {
			if !number.Finite(proved[i][j].Lower, proved[i][j].Upper) {
				return 0, fmt.Errorf("the solve on %s pieces broke down: its energies are not finite", number.Shape(grid.Shape()))
			}
		}
	}
	width = proved.RelativeHalfWidth(s.request.Axes)
	for _, k := range s.request.Axes {
		if trial.Excess != nil && trial.Potential[k][k] > 0 { // it shows progress even while the lower value is 0
			width = max(width, trial.Excess[k]/trial.Potential[k][k]/2)
		}
	}
	if s.result.Tensor != nil {
		if s.contradicts(proved) {
			return 0, fmt.Errorf("the enclosure on %s pieces lies outside that of coarser ones, which must have missed a feature of the medium; "+
				"give it by a simpler formula, or as an image", number.Shape(grid.Shape()))
		}
		proved = s.result.Tensor.Intersect(proved)
	}
	if trial.Excess != nil { // voxels may have made the old enclosure the narrower, but their value is only a floor
		for _, k := range s.request.Axes {
			own := &proved[k][k]
			own.Value = min(max(trial.Potential[k][k], own.Lower), own.Upper)
		}
	}
	s.result.Tensor = &proved
	return width, nil
}

// contradicts reports whether an enclosure and the result have no value in common.
func (s *search) contradicts(proved enclosure.Tensor) bool {
	return slices.ContainsFunc(s.request.Axes, func(k int) bool {
		return proved[k][k].Lower > s.result.Tensor[k][k].Upper || proved[k][k].Upper < s.result.Tensor[k][k].Lower
	})
}
