package polynomial

import (
	"math"

	"github.com/pde/pde/internal/support/parallel"
)

// Locator returns the piece along each axis and the polynomial of a point, or a negative one where the function is NaN.
type Locator func(x [maxDim]float64) (place [maxDim]int, fragment int)

// FragmentsOnGrid is OnGrid for the function of [Function.OnFragments].
func (f Function) FragmentsOnGrid(grid [][]float64, entries []int, locate Locator) [][]float64 {
	const chunk = 1 << 14 // points
	lines, length := 1, len(grid[0])
	for _, coordinates := range grid[1:] {
		lines *= len(coordinates)
	}
	jet := make([][]float64, 1+len(grid))
	for _, d := range entries {
		jet[d] = make([]float64, lines*length)
	}
	along := make([]pointRow, length)
	for i, x := range grid[0] {
		along[i] = newPointRow(f.Axes[0], f.Axes[0].PieceAt(x), x)
	}
	parallel.For(lines, 1+chunk/length, func(lo, hi int) {
		for line := lo; line < hi; line++ {
			var x [maxDim]float64
			for k, rest := 1, line; k < len(grid); k++ {
				x[k], rest = grid[k][rest%len(grid[k])], rest/len(grid[k])
			}
			f.onLine(x, along, locate, func(i int, sums [1 + maxDim]float64) {
				for _, d := range entries {
					jet[d][line*length+i] = sums[d]
				}
			})
		}
	})
	return jet
}

// pointRow is the values and the slopes of a piece's polynomials at a coordinate.
type pointRow struct {
	x              float64
	piece          int
	values, slopes []float64
}

func newPointRow(a Axis, piece int, x float64) pointRow {
	r := pointRow{x, piece, make([]float64, a.Degree+1), make([]float64, a.Degree+1)}
	a.rowOn(piece, x, r.values, r.slopes)
	return r
}

// onLine visits the jet on the line along x through a point. It sums over the other axes once for each fragment that it enters.
func (f Function) onLine(x [maxDim]float64, along []pointRow, locate Locator, visit func(i int, sums [1 + maxDim]float64)) {
	var s section
	current := -1
	for i, row := range along {
		x[0] = row.x
		place, fragment := locate(x)
		if fragment < 0 {
			visit(i, [...]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN()})
			continue
		}
		if fragment != current {
			current = fragment
			s.set(f, x, place, fragment)
		}
		if place[0] != row.piece { // the boundary lies on an edge
			row = newPointRow(f.Axes[0], place[0], row.x)
		}
		var value, slopeX, slopeY, slopeZ float64
		for j, v := range row.values {
			value, slopeX = value+v*s.value[j], slopeX+row.slopes[j]*s.value[j]
			slopeY, slopeZ = slopeY+v*s.slopeY[j], slopeZ+v*s.slopeZ[j]
		}
		visit(i, [...]float64{value + s.corner + f.Offset, slopeX, slopeY, slopeZ})
	}
}

// section is a fragment's polynomial on a line along x, at the nodes. As in [contract], the corner's value is taken out.
type section struct {
	corner                float64
	value, slopeY, slopeZ [MostDegree + 1]float64
}

func (s *section) set(f Function, x [maxDim]float64, place [maxDim]int, fragment int) {
	values, slopes, nodes := [maxDim][MostDegree + 1]float64{{1}, {1}, {1}}, [maxDim][MostDegree + 1]float64{}, [maxDim]int{1, 1, 1}
	for k, a := range f.Axes {
		nodes[k] = a.Degree + 1
		if k > 0 {
			a.rowOn(place[k], x[k], values[k][:nodes[k]], slopes[k][:nodes[k]])
		}
	}
	nodal := f.Values[fragment*nodes[0]*nodes[1]*nodes[2]:]
	*s = section{corner: nodal[0]}
	for z := range nodes[2] {
		for y := range nodes[1] {
			value, slopeY, slopeZ := values[1][y]*values[2][z], slopes[1][y]*values[2][z], values[1][y]*slopes[2][z]
			for j, u := range nodal[(z*nodes[1]+y)*nodes[0]:][:nodes[0]] {
				s.value[j] += value * (u - s.corner)
				s.slopeY[j] += slopeY * (u - s.corner)
				s.slopeZ[j] += slopeZ * (u - s.corner)
			}
		}
	}
}
