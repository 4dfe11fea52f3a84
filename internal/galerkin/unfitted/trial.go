package unfitted

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/space/pieces"
)

// Cell finds trial fields whose energies enclose an effective conductivity. Its equation has no f and no c, is in
// the user's units, and is insulated wherever it is not periodic. The drops are put in by ties between the nodes.
type Cell struct {
	*Elements
	axes []int // of the drops
}

// NewCell may spend some bytes on keeping quadrature rules.
func NewCell(e Elements, axes []int, spareBytes int64) *Cell {
	e.kept = &keptRules{byPiece: map[pieceAndDegree]pieceRules{}, most: spareBytes}
	e.fullRank = true
	return &Cell{&e, axes}
}

// turnTo makes the mesh of a grid.
func (c *Cell) turnTo(ctx context.Context, grid pieces.Grid) error {
	mesh, err := c.Mesh(ctx, grid.Edges)
	c.kept.turnTo(mesh, c.ruleDegree(grid.Degree))
	return err
}

// HighestTrialDegree leaves room for the finer rules that measure the energies, by dimension.
var HighestTrialDegree = [core.MaxDim]int{12, 14, 8}

// Trial is what one grid proves.
type Trial struct {
	enclosure.Energies
	// Excess, where it is set in place of the energies of a flux, bounds the energy of each potential's error.
	Excess *[core.MaxDim]float64
	// Slack is the share by which the energies changed with a finer quadrature.
	Slack float64

	Potentials [core.MaxDim]core.Network // by axis; each rises by 1 along it
	Tails      [][]float64               // of the energy, over all fields: see [pieces.Tails]
	Iterations int
}

// Enclose is that of the energies, unless there is an excess. The potentials' energies then exceed the true ones by a positive
// semidefinite matrix, whose diagonal is at most that.
func (t *Trial) Enclose(slack float64) (tensor enclosure.Tensor) {
	if t.Excess == nil {
		return t.Energies.Enclose(slack)
	}
	reach := func(k int) float64 { return math.Sqrt(min(t.Excess[k], t.Potential[k][k]) + 2*slack*t.Potential[k][k]) }
	for i, row := range t.Potential {
		for j, energy := range row {
			tensor[i][j] = enclosure.Interval{Lower: energy - reach(i)*reach(j), Upper: energy + reach(i)*reach(j), Value: energy}
		}
		// The bound of the error is generous, so the potential's energy stays the best estimate.
		tensor[i][i].Lower, tensor[i][i].Upper = max(row[i]*(1-slack)-t.Excess[i], 0), row[i]*(1+slack)
	}
	return tensor
}

func (c *Cell) periodic() bool { return c.Geometry.Periodic[0] }

// Solve returns the trial fields of a grid. Its linear solves stop when they leave about a share of the energy.
func (c *Cell) Solve(ctx context.Context, grid pieces.Grid, share float64) (*Trial, error) {
	const ofShareIn3D = 1e-3 // its fluxes come from the potentials, and pay more for what the solves leave
	t := &Trial{}
	for _, pieces := range grid.Shape() {
		t.Tails = append(t.Tails, make([]float64, pieces))
	}
	if err := c.turnTo(ctx, grid); err != nil {
		return nil, err
	}
	s, err := c.newTrialSpace(ctx, grid, c.Equation)
	if err != nil {
		return nil, err
	}
	if s.Dim() == 3 {
		share *= ofShareIn3D
	}
	potentials, err := c.potentials(ctx, s, share, t)
	if err != nil {
		return nil, err
	}
	energies, err := s.energies(ctx, potentials, t)
	if err != nil {
		return nil, err
	}
	for n, i := range c.axes {
		t.Potentials[i] = network(grid, s.mesh, potentials[n].nodes)
		for m, j := range c.axes {
			t.Potential[i][j] = energies[n][m] * s.Domain.Length(i) * s.Domain.Length(j)
		}
	}
	switch s.Dim() {
	case 1: // the flux is uniform
		means, err := c.Means(ctx, grid)
		t.MeanFlux, t.Complementary, t.Slack = means.MeanFlux, means.Complementary, max(t.Slack, means.Slack)
		return t, err
	case 2:
		return t, c.addStreams(ctx, grid, share, t)
	}
	if len(s.mesh.Cuts) == 0 {
		return t, c.addCurrents(ctx, s, potentials, t)
	}
	return t, c.addExcess(ctx, s, potentials, t)
}

// potentials returns one for each axis.
func (c *Cell) potentials(ctx context.Context, s *trialSpace, share float64, t *Trial) ([]trialField, error) {
	fields := make([]trialField, len(c.axes))
	var system *tiedSystem
	for n, k := range c.axes {
		levels, crosses := s.levels(k)
		if !crosses {
			fields[n].nodes = make([]float64, len(s.unknowns))
			for node := range fields[n].nodes {
				fields[n].nodes[node] = levels[node/s.whole.size]
			}
			continue
		}
		var err error
		if system == nil || !c.periodic() {
			if system, err = s.newSystem(ctx, s.electrodes(k), nil); err != nil {
				return nil, err
			}
		}
		if fields[n], err = system.solve(ctx, along1(k), share, t); err != nil {
			return nil, err
		}
	}
	return fields, nil
}

// eachElectrode visits the facets on the faces of an axis. A window that rounding has opened is none.
func (f *form) eachElectrode(axis int, visit func(t *facet)) {
	f.eachFacet(func(t *facet) {
		if t.Face != core.NoFace && t.Face.Axis() == axis && f.shareOfSide(t) > smallWindow {
			visit(t)
		}
	})
}

// smallWindow is the share of a side that a grazing curve may open, which is about the root of its rounding.
const smallWindow = 1e-6

func (f *form) shareOfSide(t *facet) (share float64) {
	width := f.widths(t.Fragment)
	for _, w := range t.Weights {
		share += w * width[t.Side.Axis()] / (width[0] * width[1] * width[2])
	}
	return share
}

// electrodes ties the nodes on the faces of an axis to one more member, which stands for the level of both.
func (f *form) electrodes(axis int) *ties {
	t, sides := newTies(f.size+1), sideNodes(f.Dim(), f.grid.Degree)
	f.eachElectrode(axis, func(e *facet) {
		for _, node := range sides[e.Side] {
			t.tie(f.unknownsOf(e.Fragment)[node], int32(f.size), vec{})
		}
	})
	return t
}

// levels reports whether a path crosses the box along an axis. If none does, a potential with the drop is constant on each
// fragment, and it returns that.
func (f *form) levels(axis int) (levels []float64, crosses bool) {
	t := newTies(1 + f.mesh.Fragments()) // the first is the lower face
	for _, c := range f.mesh.Contacts {
		var winding vec
		if c.Wraps {
			winding[c.Axis] = 1
		}
		t.tie(1+c.Lower, 1+c.Upper, winding)
	}
	f.eachFacet(func(s *facet) {
		if s.Other >= 0 {
			t.tie(1+int32(s.Fragment), 1+int32(s.Other), vec{})
		}
	})
	f.eachElectrode(axis, func(e *facet) {
		var winding vec
		winding[axis] = float64(e.Face.Side())
		t.tie(1+int32(e.Fragment), 0, winding)
	})
	for fragment := range int32(f.mesh.Fragments()) {
		_, offset := t.root(1 + fragment)
		levels = append(levels, offset[axis]-0.5)
	}
	return levels, slices.ContainsFunc(t.loops, func(loop vec) bool { return loop[axis] != 0 })
}

// TrialBytes estimates the memory of [Cell.Solve], once there is a first mesh.
func (c *Cell) TrialBytes(grid pieces.Grid) float64 {
	const arraysANode = 12
	bytes := c.Bytes(grid)
	if len(c.mesh.Cuts) > 0 {
		bytes += float64(c.kept.most)
	}
	fine := grid.Points(measuringDegree(c.Equation, grid.Degree)+1, 0)
	return bytes + c.MeansBytes(grid) + 8*c.fill*fine*float64(arraysANode+len(c.axes))
}

// MeansBytes estimates the memory of [Cell.Means].
func (c *Cell) MeansBytes(grid pieces.Grid) float64 {
	const arraysAPoint = 3
	points := grid.Points(measuringDegree(c.Equation, grid.Degree)+2, 0)
	return c.MeshBytes(grid.Edges) + 8*points*float64(arraysAPoint+len(c.Equation.A))
}
