package cpu

import "github.com/pde/pde/core"

// The layout of memory, in float32s. The generator in _asm repeats it.
const (
	lanes       = 16 // points in a tile, and RBFs in a group
	blockTiles  = 32 // one bit of a hit for each
	blockPoints = blockTiles * lanes
	rowLen      = blockPoints + lanes // the spare tile keeps rows from sharing sets of the cache

	boxHigh = blockTiles     // from a box's lower bound to its upper
	boxHull = 2 * blockTiles // from an axis's boxes to the two bounds of their hull
	boxAxis = 3 * blockTiles // from one axis's boxes to the next
)

// floats returns n zeros. Go starts an allocation of a kilobyte or more on a cache line, where vectors load fastest.
func floats(n int) []float32 { return make([]float32, n, max(n, 256)) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// row returns row i of an array that has one for each quantity at a block's points, cut to n points.
func row(rows []float32, i, n int) []float32 { return rows[i*rowLen : i*rowLen+n] }

// packing lays out a network in groups of RBFs: a group's weights, then its centres along each axis, then its
// shapes. So parameter a of an RBF is a·lanes after its weight. The last group is padded.
type packing struct{ dim, count int }

func (p packing) groupLen() int      { return (1 + 2*p.dim) * lanes }
func (p packing) groups() int        { return ceilDiv(p.count, lanes) }
func (p packing) len() int           { return p.groups() * p.groupLen() }
func (p packing) offset(rbf int) int { return rbf/lanes*p.groupLen() + rbf%lanes }

func centreAt(axis int) int     { return (1 + axis) * lanes }
func shapeAt(dim, axis int) int { return (1 + dim + axis) * lanes }

func (p packing) pack(to []float32, from core.Network) {
	for a, values := range from.Arrays() {
		for i, v := range values {
			to[p.offset(i)+a*lanes] = float32(v)
		}
	}
}

func (p packing) unpack(from []float32) core.Network {
	n := core.NewNetwork(p.dim, p.count)
	for a, values := range n.Arrays() {
		for i := range values {
			values[i] = float64(from[p.offset(i)+a*lanes])
		}
	}
	return n
}

// hit is an RBF that reaches a block: the offset of its weight in the low half, and in the high half a bit for
// each tile that it reaches, of which there is at least one.
type hit = uint64

func hitOffset(h hit) int   { return int(uint32(h)) }
func hitTiles(h hit) uint32 { return uint32(h >> 32) }

// boxes holds up to blockTiles bounding boxes, and their hull.
type boxes struct {
	bounds []float32
	count  int
}

func newBoxes(dim int) boxes { return boxes{bounds: floats(dim * boxAxis)} }

// enclose sets the hull.
func (b boxes) enclose() {
	for at := 0; at < len(b.bounds); at += boxAxis {
		axis := b.bounds[at : at+boxAxis]
		low, high := axis[0], axis[boxHigh]
		for i := 1; i < b.count; i++ {
			low, high = min(low, axis[i]), max(high, axis[boxHigh+i])
		}
		axis[boxHull], axis[boxHull+1] = low, high
	}
}

// addHull appends the hull of other boxes.
func (b *boxes) addHull(of boxes) {
	for at := 0; at < len(b.bounds); at += boxAxis {
		b.bounds[at+b.count], b.bounds[at+boxHigh+b.count] = of.bounds[at+boxHull], of.bounds[at+boxHull+1]
	}
	b.count++
}
