package partition

import (
	"math"
	"testing"
)

// example has three pieces along x: a void one, a whole one, and one that keeps the part below its diagonal.
func example() *Partition {
	return &Partition{
		Edges: [][]float64{{0, 0.25, 0.5, 1}, {0, 1}}, First: []int32{0, 0, 1, 2},
		Cuts: map[int]*Cut{2: {Levels: []Level{{1, []float64{0, 1, -1, 0}}}, Signs: []uint32{1}, Fragment: []int32{0}}},
	}
}

func TestLocateReachesJustBeyondTheBoundary(t *testing.T) {
	p := example()
	for x, want := range map[[maxDim]float64]int{
		{0.1, 0.5}: -1, {0.25 - 1e-8, 0.5}: -1, {0.25 - 1e-10, 0.5}: 0, {0.3, 1 + 1e-10}: 0, {0.3, 1.1}: -1, {0.5, 0.9}: 0,
		{0.9, 0.1}: 1, {0.75, 0.5}: 1, {0.75, 0.5 + 1e-10}: 1, {0.75, 0.5 + 1e-8}: -1, {math.NaN(), 0.5}: -1,
	} {
		_, got := p.Locate(x)
		if got != want {
			t.Errorf("%v is in fragment %d, and not %d", x, got, want)
		}
	}
}

func TestValidateRefusesDamage(t *testing.T) {
	if err := example().Validate(); err != nil {
		t.Fatal(err)
	}
	for name, damage := range map[string]func(*Partition){
		"no axes":          func(p *Partition) { p.Edges = nil },
		"edge":             func(p *Partition) { p.Edges[0][1] = math.NaN() },
		"few pieces":       func(p *Partition) { p.First = p.First[:3] },
		"order":            func(p *Partition) { p.First[1] = -1 },
		"uncut fragments":  func(p *Partition) { p.First[2] = 2 },
		"piece":            func(p *Partition) { p.Cuts[3] = p.Cuts[2] },
		"no cut":           func(p *Partition) { p.Cuts[1] = nil },
		"degree":           func(p *Partition) { p.Cuts[2].Levels[0].Degree = 1 << 20 },
		"few values":       func(p *Partition) { p.Cuts[2].Levels[0].Degree = 2 },
		"value":            func(p *Partition) { p.Cuts[2].Levels[0].Values[0] = math.Inf(1) },
		"signs":            func(p *Partition) { p.Cuts[2].Signs[0] = 2 },
		"fragment":         func(p *Partition) { p.Cuts[2].Fragment[0] = 1 },
		"missing fragment": func(p *Partition) { p.Cuts[2].Fragment = nil },
	} {
		p := example()
		damage(p)
		if p.Validate() == nil {
			t.Errorf("%s: not refused", name)
		}
	}
}
