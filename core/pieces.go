package core

import (
	"errors"
	"fmt"
	"math"

	"github.com/pde/pde/internal/space/polynomial"
)

// Pieces is an axis of the unit box, cut into pieces. Each has Degree + 1 nodes, at Lobatto's points.
type Pieces struct {
	Edges  []float64 // ascending from 0 to 1
	Degree int
	// Broken gives each piece end nodes of its own, so that a function may jump at an edge; there it has the value from
	// above. Otherwise neighbours share a node. Only broken pieces may have the degree 0.
	Broken bool
}

// Size returns the number of nodes.
func (p Pieces) Size() int { return polynomial.Axis(p).Size() }

func (p Pieces) validate() error {
	if p.Degree < 0 || p.Degree == 0 && !p.Broken || p.Degree > polynomial.MostDegree {
		return fmt.Errorf("the degree is %d; it must lie between 1 and %d, or be 0 on broken pieces", p.Degree, polynomial.MostDegree)
	}
	if !polynomial.AreEdges(p.Edges) {
		return errors.New("the edges do not ascend from 0 to 1")
	}
	return nil
}

func (n Network) validatePieces() error {
	if len(n.Pieces) == 0 || n.Dim() > MaxDim || n.Lattice || len(n.Centres)+len(n.Shapes) > 0 {
		return fmt.Errorf("pieces take 1 to %d axes, and no centres or shapes", MaxDim)
	}
	nodes := 1.0
	for k, p := range n.Pieces {
		if err := p.validate(); err != nil {
			return fmt.Errorf("along %s, %w", AxisName(k), err)
		}
		nodes *= float64(p.Size())
	}
	if n.Partition != nil {
		if err := n.validateFragments(); err != nil {
			return err
		}
		nodes = float64(n.Partition.Fragments()) * math.Pow(float64(n.Pieces[0].Degree+1), float64(n.Dim()))
	}
	if nodes != float64(n.Len()) {
		return fmt.Errorf("%d values do not fit the %.0f nodes of the pieces", n.Len(), nodes)
	}
	return nil
}

func (n Network) polynomials() polynomial.Function {
	f := polynomial.Function{Offset: n.Offset, Values: n.Weights}
	for _, p := range n.Pieces {
		f.Axes = append(f.Axes, polynomial.Axis(p))
	}
	return f
}

func (n Network) onFragments(points Points) Jet {
	return n.polynomials().OnFragments(points, n.Partition.Locate)
}
