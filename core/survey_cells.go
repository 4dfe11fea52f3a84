package core

import (
	"context"
	"slices"

	"github.com/pde/pde/internal/survey/probe"
)

// addCells appends a subject's known edges to those of each axis, and checks the value of each cell.
func (s *Survey) addCells(ctx context.Context, sub subject, all [][]float64) error {
	edges := edgesWithin(sub.field, sub.box)
	if !slices.ContainsFunc(edges, func(e []float64) bool { return len(e) > 0 }) {
		return nil
	}
	s.Rough, s.RoughData = s.Rough || sub.elliptic, s.RoughData || !sub.elliptic
	for k := range all {
		all[k] = append(all[k], edges[k]...)
	}
	if sub.region != nil && sub.region.boundary { // another condition may hold on some of the cells
		return nil
	}
	return visitCells(ctx, sub.field, sub.box, edges, func([]float64) {})
}

// edgesWithin returns a field's [CellField.Edges] inside a box, for each axis. There are none across a flat box.
func edgesWithin(f Field, box Box) [][]float64 {
	edges := make([][]float64, box.Dim())
	if cells, ok := f.(CellField); ok {
		for k := range edges {
			edges[k] = slices.DeleteFunc(slices.Clone(cells.Edges(k)), func(x float64) bool { return x <= box.Min[k] || x >= box.Max[k] })
		}
	}
	return edges
}

func isCellwise(f Field) bool {
	cells, ok := f.(CellField)
	return ok && cells.Cellwise()
}

// visitCells samples a field in the middle of every cell between some edges, so that its guard sees each of them.
func visitCells(ctx context.Context, f Field, box Box, edges [][]float64, visit func(values []float64)) error {
	centres := make(Grid, len(edges))
	for k := range centres {
		lo := box.Min[k]
		for _, hi := range append(slices.Clone(edges[k]), box.Max[k]) {
			centres[k], lo = append(centres[k], lo+(hi-lo)/2), hi
		}
	}
	last := len(centres) - 1
	layer := centres.Len() / len(centres[last])
	for slab := range slices.Chunk(centres[last], max(1, 16*fieldChunk/layer)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		values, err := SampleGrid(f, centres.With(last, slab...))
		if err != nil {
			return err
		}
		visit(values)
	}
	return nil
}

// mergePlanes joins probed planes to exact ones, in the interval [lo, hi]. Of two that differ only by rounding it
// keeps the exact one.
func mergePlanes(probed, exact []float64, lo, hi float64) []float64 {
	exact = probe.Distinct(exact, lo, hi)
	probed = slices.DeleteFunc(probed, func(x float64) bool {
		i, _ := slices.BinarySearch(exact, x)
		near := append(slices.Clone(exact[max(i-1, 0):min(i+1, len(exact))]), x)
		return len(probe.Distinct(near, lo, hi)) < len(near)
	})
	return probe.Distinct(append(probed, exact...), lo, hi)
}
