package cut

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/pde/pde/internal/space"
)

// discs returns a condition that holds in a jittered lattice of n² discs.
func discs(n int) string {
	var parts []string
	step, jitter := 2/float64(n), space.Spread(2, n*n)
	for i := range n * n {
		x, y := -1+step*(float64(i%n)+0.4+0.2*jitter[0][i]), -1+step*(float64(i/n)+0.4+0.2*jitter[1][i])
		parts = append(parts, fmt.Sprintf("hypot(x - %v, y - %v) < %v", x, y, 0.3*step))
	}
	return strings.Join(parts, " or ")
}

const flower = "hypot(x, y) < 0.75 + 0.15*cos(5*atan2(y, x)) and hypot(x - 0.2, y - 0.1) > 0.17"

func BenchmarkCutAndRules(b *testing.B) {
	for name, s := range map[string]shape{
		"ring":   {dim: 2, inside: "0.31 < hypot(x, y) < 0.93", boundary: "hypot(x, y) < 0.6", cells: 400},
		"flower": {dim: 2, inside: flower, cells: 100},
		"discs":  {dim: 2, a: discs(10) + " ? 100 : 1"},
		"shell":  {dim: 3, inside: "0.4 < hypot(x, y, z) < 0.95", boundary: "hypot(x, y, z) > 0.7", cells: 14},
		"ball":   {dim: 3, a: "hypot(x, y, z) < 0.54 ? 100 : 1", cells: 27},
	} {
		b.Run(name, func(b *testing.B) {
			m, _ := s.mesh(b)
			edges, points := space.Subdivisions{}, 0
			for _, axis := range m.Edges {
				edges = append(edges, axis)
			}
			for b.Loop() {
				m, _ = m.geometry.Cut(context.Background(), edges)
				points = 0
				for piece := range m.divisions {
					volumes, _ := m.Rules(piece, 10-2*s.dim)
					for _, r := range volumes {
						points += len(r.Weights)
					}
				}
			}
			b.ReportMetric(float64(len(m.Cuts)), "cuts")
			b.ReportMetric(float64(points/len(m.Cuts)), "points/cut")
		})
	}
}
