package amg

import "testing"

func eachBenchmarkGrid(b *testing.B, run func(b *testing.B, g grid)) {
	for _, c := range []struct {
		name  string
		shape []int
		width spacing
		a     medium
	}{
		{"1D", []int{1000001}, graded, lognormal(4, 3)},
		{"2D/small", []int{201, 201}, graded, lognormal(4, 3)},
		{"2D/even", []int{1001, 1001}, even, uniform},
		{"2D/graded", []int{1001, 1001}, graded, lognormal(4, 3)},
		{"3D/even", []int{97, 97, 97}, even, uniform},
		{"3D/graded", []int{97, 97, 97}, graded, lognormal(4, 3)},
	} {
		b.Run(c.name, func(b *testing.B) {
			g := newGrid(c.shape, c.width, c.a).held()
			run(b, g)
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(g.ground)), "ns/node")
		})
	}
}

func BenchmarkNew(b *testing.B) {
	b.ReportAllocs()
	eachBenchmarkGrid(b, func(b *testing.B, g grid) {
		var h *Hierarchy
		for b.Loop() {
			h = g.hierarchy()
		}
		b.ReportMetric(float64(h.Bytes())/float64(len(g.ground)), "kept-B/node")
	})
}

func BenchmarkCycle(b *testing.B) {
	eachBenchmarkGrid(b, func(b *testing.B, g grid) {
		h, r, z := g.hierarchy(), noise(len(g.ground), 1), noise(len(g.ground), 2)
		for b.Loop() {
			h.Cycle(r, z)
		}
	})
}
