package modelfile

import (
	"fmt"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
)

func writePieces(archive *npz.Writer, name string, n core.Network) {
	archive.Texts(name+".layout", []string{onPieces})
	archive.Floats(name+".offset", []float64{n.Offset})
	archive.Floats(name+".values", n.Weights, nodeShape(n)...)
	for k, p := range n.Pieces {
		broken := int64(0)
		if p.Broken {
			broken = 1
		}
		archive.Floats(name+".edges."+core.AxisName(k), p.Edges, len(p.Edges))
		archive.Int(name+".degree."+core.AxisName(k), int64(p.Degree))
		archive.Int(name+".broken."+core.AxisName(k), broken)
	}
}

// nodeShape indexes the values at the nodes [z][y][x].
func nodeShape(n core.Network) (shape []int) {
	for _, p := range slices.Backward(n.Pieces) {
		shape = append(shape, p.Size())
	}
	return shape
}

func readPieces(archive *npz.Reader, name string, dim int, offset float64) (core.Network, error) {
	values, shape := archive.Floats(name + ".values")
	n := core.Network{Offset: offset, Weights: values}
	for k := range dim {
		axis := core.AxisName(k)
		edges, _ := archive.Floats(name + ".edges." + axis)
		degree, broken := archive.Int(name+".degree."+axis), archive.Int(name+".broken."+axis)
		if broken != 0 && broken != 1 {
			return n, fmt.Errorf("along %s, broken is %d; it must be 0 or 1", axis, broken)
		}
		n.Pieces = append(n.Pieces, core.Pieces{Edges: edges, Degree: int(degree), Broken: broken == 1})
	}
	if err := n.Validate(); err != nil {
		return n, err
	}
	if !slices.Equal(shape, nodeShape(n)) {
		return n, fmt.Errorf("the values have the shape %v, not %v", shape, nodeShape(n))
	}
	return n, nil
}
