package training

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/hilbert"
	"github.com/pde/pde/internal/support/number"
)

// The run's streams of random numbers. Epoch e is shuffled by stream shuffleStream + e.
const (
	networkStream = iota
	sampleStream
	refitStream
	shuffleStream
)

// strata cuts the unit box into about n cells, in proportion to the periods of each axis. Counts are multiples of
// 4 where they can be, so that the devices' tiles are solid.
func strata(periods []float64, n int) []int {
	const coarsest = 4 // an axis without a fine scale still has a shape to resolve
	density := float64(n)
	for _, p := range periods {
		density /= p + coarsest
	}
	density = math.Pow(density, 1/float64(len(periods)))
	cells := make([]int, len(periods))
	for k, p := range periods {
		count := density * (p + coarsest)
		cells[k] = max(1, int(math.Round(count)))
		if count >= 8 {
			cells[k] = 4 * int(math.Round(count/4))
		}
	}
	return cells
}

func product(cells []int) int {
	n := 1
	for _, c := range cells {
		n *= c
	}
	return n
}

// facePoints returns the points for a face that go with so many in the interior.
func facePoints(dim, interior int) int {
	return int(math.Pow(float64(interior), float64(dim-1)/float64(dim)) * [core.MaxDim]float64{1, 2, 1}[dim-1])
}

// drawFaces returns, for each face, batches of about n stratified points.
func drawFaces(periods []float64, n, batches int, random *rand.Rand) []core.Points {
	var sets []core.Points
	for face := range core.Face(2 * len(periods)) {
		onFace := core.Points{{float64(face.Side())}}
		if len(periods) > 1 {
			along := slices.Delete(slices.Clone(periods), face.Axis(), face.Axis()+1)
			onFace = jittered(strata(along, n), batches, random.Float64)
			onFace = slices.Insert(onFace, face.Axis(), slices.Repeat([]float64{float64(face.Side())}, onFace.Len()))
		}
		sets = append(sets, onFace)
	}
	return sets
}

// drawLoss samples the interior and the boundary. Every step of an epoch has its own points on the boundary.
func (p *Plan) drawLoss() (core.Loss, error) {
	random := p.run.Random(sampleStream)
	interior, err := p.drawInterior(random)
	if err != nil {
		return nil, err
	}
	return p.domain.loss(interior, p.BoundaryBatch, p.batches(), random)
}

// drawInterior sweeps the box, along the Hilbert curve. On a shape a stratified batch is only about one sweep.
func (p *Plan) drawInterior(random *rand.Rand) (core.Points, error) {
	switch p.Sampling {
	case "stratified":
		sweeps := int(math.Ceil(float64(p.batches()) * p.domain.share)) // as many points at a time as are wanted in all
		return p.domain.fill(p.Samples, func() core.Points { return jittered(p.strata, sweeps, random.Float64) })
	case "grid":
		within := func() float64 { return 0.5 }
		return p.domain.fill(p.Samples, func() core.Points {
			defer func() { within = random.Float64 }() // a shape may hold fewer of the middles than its share
			return jittered(p.strata, 1, within)
		})
	}
	drawn, err := p.domain.fill(p.Samples, func() core.Points { return jittered(slices.Repeat([]int{1}, p.dim), p.Samples, random.Float64) })
	if err != nil {
		return nil, err
	}
	return number.Pick(drawn, hilbert.Order(drawn)), nil
}

// jittered returns batches of points with one in each cell, at the places that within gives, along the Hilbert curve.
func jittered(cells []int, batches int, within func() float64) core.Points {
	order := hilbert.Cells(cells)
	points := core.NewPoints(len(cells), batches*len(order))
	stride := 1
	for k, count := range cells {
		for i := range points[k] {
			points[k][i] = (float64(int(order[i%len(order)])/stride%count) + within()) / float64(count)
		}
		stride *= count
	}
	return points
}

// shuffle deals the interior points to the batches of the current epoch at random, each batch in the curve's order.
func (t *loop) shuffle() error {
	if t.dealt == nil {
		t.dealt, t.order = make([]int32, t.Samples), make([]int32, t.Samples)
	}
	for i := range t.dealt {
		t.dealt[i] = int32(i / t.Batch)
	}
	t.run.Random(shuffleStream+uint64(t.epoch)).Shuffle(t.Samples, func(i, j int) { t.dealt[i], t.dealt[j] = t.dealt[j], t.dealt[i] })
	filled := make([]int, t.batches())
	for i, batch := range t.dealt {
		t.order[int(batch)*t.Batch+filled[batch]] = int32(i)
		filled[batch]++
	}
	return t.trainer.Reorder(0, t.order)
}
