package partition

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pde/pde/internal/space/polynomial"
	"github.com/pde/pde/internal/support/number"
)

// MostLevels may cut one piece: a pattern of signs has a bit for each.
const MostLevels = 32

// Validate checks a partition from an untrusted source, so that its methods may be called.
func (p *Partition) Validate() error {
	if len(p.Edges) < 1 || len(p.Edges) > maxDim {
		return fmt.Errorf("a partition has 1 to %d axes, not %d", maxDim, len(p.Edges))
	}
	pieces := 1.0
	for k, edges := range p.Edges {
		if !polynomial.AreEdges(edges) {
			return fmt.Errorf("the edges of axis %d do not ascend from 0 to 1", k)
		}
		pieces *= float64(len(edges) - 1)
	}
	if float64(len(p.First)) != pieces+1 {
		return fmt.Errorf("%d first fragments do not fit %.0f pieces", len(p.First), pieces)
	}
	if p.First[0] != 0 || !slices.IsSorted(p.First) {
		return errors.New("the first fragments do not ascend from 0")
	}
	for piece := range len(p.First) - 1 {
		if p.First[piece+1]-p.First[piece] > 1 && p.Cuts[piece] == nil {
			return fmt.Errorf("piece %d has several fragments and is not cut", piece)
		}
	}
	for _, piece := range slices.Sorted(maps.Keys(p.Cuts)) {
		if piece < 0 || piece >= len(p.First)-1 || p.Cuts[piece] == nil {
			return fmt.Errorf("there is no cut piece %d", piece)
		}
		if err := p.Cuts[piece].validate(len(p.Edges), int(p.First[piece+1]-p.First[piece])); err != nil {
			return fmt.Errorf("piece %d: %w", piece, err)
		}
	}
	return nil
}

func (c *Cut) validate(dim, fragments int) error {
	if len(c.Levels) < 1 || len(c.Levels) > MostLevels {
		return fmt.Errorf("it must have 1 to %d levels, not %d", MostLevels, len(c.Levels))
	}
	for _, level := range c.Levels {
		if err := level.validate(dim); err != nil {
			return err
		}
	}
	if len(c.Signs) != len(c.Fragment) || fragments < 1 || fragments > len(c.Signs) {
		return fmt.Errorf("%d patterns of signs and %d indices do not fit %d fragments", len(c.Signs), len(c.Fragment), fragments)
	}
	seen, met := map[uint32]bool{}, make([]bool, fragments)
	for i, signs := range c.Signs {
		if uint64(signs)>>len(c.Levels) != 0 || seen[signs] {
			return fmt.Errorf("the pattern of signs %b is repeated, or has too many", signs)
		}
		if c.Fragment[i] < 0 || int(c.Fragment[i]) >= fragments {
			return fmt.Errorf("it has no fragment %d", c.Fragment[i])
		}
		seen[signs], met[c.Fragment[i]] = true, true
	}
	if slices.Contains(met, false) {
		return errors.New("a fragment has no pattern of signs")
	}
	return nil
}

func (l Level) validate(dim int) error {
	switch {
	case l.Degree < 1 || l.Degree > polynomial.MostDegree:
		return fmt.Errorf("the degree of a level must be 1 to %d, not %d", polynomial.MostDegree, l.Degree)
	case float64(len(l.Values)) != math.Pow(float64(l.Degree+1), float64(dim)):
		return fmt.Errorf("%d values do not fit a level of degree %d", len(l.Values), l.Degree)
	case !number.Finite(l.Values...):
		return errors.New("a level has a value that is not finite")
	}
	return nil
}
