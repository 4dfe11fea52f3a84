package voxel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/support/ranks"
)

// homogenisation is the work on one request.
type homogenisation struct {
	enclosure.Request
	medium   *Medium
	census   census
	crossing []int // the axes asked for along which current can flow
	result   enclosure.Result
	schedule schedule
}

// Effective encloses the medium's effective conductivity on its own grid, and splits the cells until the request's
// tolerance is met. The ranks that share a medium all call it, and all get the same result.
func Effective(ctx context.Context, m *Medium, request enclosure.Request) (*enclosure.Result, error) {
	own := newGrid(m, nil)
	h := &homogenisation{Request: request, medium: m, census: m.takeCensus(), schedule: schedule{group: m.Slab.group, deadline: request.Deadline, stop: request.Stop, observe: request.Observe}}
	h.result = enclosure.Result{Fraction: h.census.fraction, CellCentred: &enclosure.Matrix{}, Grid: slices.Clone(own.shape[:m.dim()])}
	if h.census.least == h.census.greatest {
		h.result.Phase = h.census.least
	}
	h.findCrossings(own)
	if !h.CellCentred {
		h.result.Tensor = h.wienerBounds()
	}
	if err := h.solveGrid(ctx, own, true); err != nil {
		return nil, err
	}
	if h.Tolerance > 0 && !h.CellCentred {
		if err := h.refine(ctx); err != nil {
			return nil, err
		}
	}
	h.addStillSections(own)
	for _, sent := range ranks.Each(m.Slab.group, h.schedule.sent) {
		h.result.Sent = ranks.Traffic{Messages: max(h.result.Sent.Messages, sent.Messages), Bytes: max(h.result.Sent.Bytes, sent.Bytes)}
	}
	return &h.result, nil
}

func (h *homogenisation) findCrossings(g *grid) {
	h.crossing = slices.Clone(h.Axes)
	if !h.census.voids {
		return
	}
	crosses := g.crossings(h.equations(g, 0).periodic())
	h.crossing = slices.DeleteFunc(h.crossing, func(k int) bool { return !crosses[k] })
}

// equations returns those of a rise of 1 along an axis.
func (h *homogenisation) equations(g *grid, axis int) *equations {
	e := &equations{census: h.census, domain: core.UnitBox(g.dim())}
	for face := range core.Face(2 * g.dim()) {
		c := core.Condition{Kind: core.Neumann, Value: core.Constant(0)}
		switch {
		case h.Periodic && face.Axis() == axis:
			c = core.Condition{Kind: core.Periodic, Value: core.Constant(1)}
		case h.Periodic:
			c.Kind = core.Periodic
		case face.Axis() == axis:
			c = core.Condition{Kind: core.Dirichlet, Value: core.Constant(face.Side())}
		}
		e.boundary = append(e.boundary, c)
	}
	return e
}

// rounding is the share by which sums over many cells may be off.
const rounding = 1e-12

// wienerBounds are those of a uniform gradient and a uniform flux, which need no solve.
func (h *homogenisation) wienerBounds() *enclosure.Tensor {
	var e enclosure.Energies
	for _, k := range h.crossing {
		e.Potential[k][k] = h.census.mean[k]
		if !h.census.voids {
			e.MeanFlux[k][k], e.Complementary[k][k] = 1/h.census.meanOfInverse[k], 1/h.census.meanOfInverse[k]
		}
	}
	t := e.Enclose(rounding)
	return &t
}

// solveGrid narrows the result by both networks of a grid. On the medium's own it also keeps what finite volumes give.
func (h *homogenisation) solveGrid(ctx context.Context, g *grid, own bool) error {
	sets := slices.Collect(slices.Chunk(h.crossing, 1)) // of axes that share a network
	if h.Periodic && len(sets) > 0 {
		sets = [][]int{h.crossing}
	}
	h.schedule.plan(len(h.crossing), h.CellCentred)
	for _, axes := range sets {
		var e enclosure.Energies
		slack, err := h.fromBelow(ctx, g, axes, own, &e)
		if err == nil && !h.CellCentred {
			err = h.fromAbove(ctx, g, axes, &e)
			if err == nil || errors.Is(err, errNoTime) {
				h.narrow(axes, e, slack)
			}
		}
		if err != nil && !errors.Is(err, errNoTime) {
			return err
		}
	}
	h.result.Shortfall = h.schedule.shortfall(h.census)
	return nil
}

// narrow takes in the enclosures of some axes. Their value is the geometric mean, since each bound is the inverse of the
// other for the dual medium.
func (h *homogenisation) narrow(axes []int, e enclosure.Energies, slack float64) {
	both := h.result.Tensor.Intersect(e.Enclose(slack + rounding))
	for _, i := range axes {
		for _, j := range axes {
			t := both[i][j]
			if i == j && t.Lower > 0 {
				t.Value = min(max(math.Sqrt(t.Lower)*math.Sqrt(t.Upper), t.Lower), t.Upper)
			}
			h.result.Tensor[i][j] = t
		}
	}
}

// refine splits the cells until the enclosure is narrow enough.
func (h *homogenisation) refine(ctx context.Context) error {
	width := h.result.Tensor.RelativeHalfWidth(h.crossing)
	r := newRefinement(h.medium, h.census, h.Memory, h.Deadline, func(shape []int) float64 {
		return EffectiveBytes(shape, h.census.fraction, h.Request, h.medium.Slab.group.Size())
	})
	r.record(1, width/h.Tolerance, h.schedule.elapsed())
	for width > h.Tolerance && h.result.Shortfall == "" {
		parts, obstacle := r.next()
		if obstacle != "" {
			h.result.Shortfall = obstacle
			break
		}
		g := r.grid(parts)
		h.schedule.prefix = fmt.Sprintf("cells split in %d, ", parts)
		if err := h.solveGrid(ctx, g, false); err != nil {
			return err
		}
		narrowed := h.result.Tensor.RelativeHalfWidth(h.crossing)
		if narrowed < width {
			h.result.Grid = slices.Clone(g.shape[:g.dim()])
		}
		width = narrowed
		r.record(parts, width/h.Tolerance, h.schedule.elapsed())
	}
	cutShort := slices.ContainsFunc(h.crossing, func(k int) bool { return math.IsNaN(h.result.CellCentred[k][k]) })
	if width <= h.Tolerance && !cutShort {
		h.result.Shortfall = ""
	}
	return nil
}

// EffectiveBytes estimates the memory of [Effective] on a grid as it is, of which a share conducts, for each of so many ranks.
func EffectiveBytes(shape []int, share float64, request enclosure.Request, sharers int) float64 {
	const (
		aCell, aNode     = 8, 130 // of finite volumes
		ofBounds, ofLoad = 50, 40 // more a node, for the bounds, and for each further axis that shares a network
	)
	cells, bytes := 1.0, float64(aNode)
	for _, n := range shape {
		cells *= float64(n + 1)
	}
	if sharers > 1 { // one may have two planes more than its share, and each has two of ghosts
		cells *= min(1, 1/float64(sharers)+4/float64(shape[zAxis]))
	}
	if !request.CellCentred {
		bytes += ofBounds
	}
	if request.Periodic {
		bytes += ofLoad * float64(len(request.Axes)-1)
	}
	return cells * (aCell + bytes*share)
}
