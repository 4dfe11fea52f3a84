// Package partition holds a domain and its materials as fragments of the pieces of a tensor grid on the unit box. A piece is
// void, or whole, or cut by the zero sets of some polynomials. It needs no field, so a model can keep it.
package partition

const maxDim = 3

// Partition lists the fragments, piece by piece with x running fastest.
type Partition struct {
	Edges [][]float64 // of each axis, ascending from 0 to 1
	// First[i] is the first fragment of piece i. It has one more entry than there are pieces.
	First []int32
	// Cuts holds the pieces that are cut, by their index. Any other is void, or one fragment.
	Cuts map[int]*Cut
}

// Cut is a piece through which zero sets pass.
type Cut struct {
	Levels []Level
	// Signs holds the patterns of signs that occur in the domain: bit l is set where level l is positive.
	Signs []uint32
	// Fragment holds for each pattern its fragment, counted from the piece's first. Several may have the same.
	Fragment []int32
}

// Level is a polynomial on a piece: its values on the tensor grid of Lobatto's nodes of a degree, x running fastest.
type Level struct {
	Degree int
	Values []float64
}

// Fragments returns their number.
func (p *Partition) Fragments() int { return int(p.First[len(p.First)-1]) }
