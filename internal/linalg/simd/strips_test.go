package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

func TestStripsFollowTheirDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const nodes = 17
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		strips := rapid.IntRange(1, 6).Draw(t, "strips")
		m, rows := Strips{Starts: []uint32{0}}, strips*Lanes
		x, own, load := integers(random, nodes), integers(random, rows), integers(random, rows)
		pulls, totals := make([]float64, rows), make([]float64, rows)
		for strip := range strips {
			for range random.IntN(5) {
				var links Links
				for lane := range Lanes {
					to, c := random.IntN(nodes), random.IntN(3)
					links.To[lane], links.Conductance[lane] = int32(to), float32(c)
					pulls[strip*Lanes+lane] += float64(c) * x[to]
					totals[strip*Lanes+lane] += float64(c)
				}
				m.Links = append(m.Links, links)
			}
			m.Starts = append(m.Starts, uint32(len(m.Links)))
		}
		relaxed, excess := make([]float64, rows), make([]float64, rows)
		for i, total := range totals {
			excess[i] = total*own[i] - pulls[i] - load[i]
			if total > 0 {
				relaxed[i] = (load[i] + pulls[i]) / total
			}
		}
		first := Lanes * random.IntN(strips)
		for set := portable; set <= best; set++ {
			part, got := m.part(first, rows-first), integers(random, rows-first)
			if set.relax(part, got, x, load[first:]); !slices.Equal(got, relaxed[first:]) {
				t.Fatalf("%s relaxes to %v, want %v", names[set], got, relaxed[first:])
			}
			if set.excess(part, got, x, own[first:], load[first:]); !slices.Equal(got, excess[first:]) {
				t.Fatalf("%s finds the excess %v, want %v", names[set], got, excess[first:])
			}
		}
	})
}
