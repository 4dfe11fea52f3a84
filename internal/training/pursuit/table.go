package pursuit

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/simd"
)

// table holds the factors of n atoms on a box. Since atoms are products over axes, every sum over the box is a
// product of these matrices. Row kind·n + i belongs to atom i.
//
// Its columns, the functions that it offers for a fit, come in groups of n: the atoms with weight 1, then, if it
// holds all kinds, their derivatives by the centre and by the shape of each axis in turn.
type table struct {
	*fitGrid
	box            box
	n              int
	kinds          [core.MaxDim]int
	values, slopes [core.MaxDim][]float64
	products       [core.MaxDim][2][]float64 // of the rows of values, and of slopes, with each other
	scratch        []float64
}

// Effort is counted in multiplications by the vector kernels. Other work costs about so many of them.
const (
	costOfExp  = 400
	costOfPass = 20 // over one number in memory
)

func (t *table) fill(b box, atoms []atom, kinds int) {
	t.box, t.n = b, len(atoms)
	for k := range t.axes {
		t.kinds[k] = kinds
		if k >= t.dim {
			t.kinds[k] = 1
		}
		side := b.side(k)
		t.values[k] = resized(t.values[k], t.kinds[k]*t.n*side)
		clear(t.values[k])
		if k+1 < t.parts {
			t.slopes[k] = resized(t.slopes[k], len(t.values[k]))
			clear(t.slopes[k])
		}
		for i, a := range atoms {
			var slopes []float64
			if k+1 < t.parts {
				slopes = t.slopes[k][i*side:]
			}
			t.axes[k].sample(a.centre[k], a.shape[k], b.lo[k], t.kinds[k], t.n*side, t.values[k][i*side:], slopes)
		}
		t.effort += float64(t.n * side * (costOfExp/2 + costOfPass*kinds))
	}
}

func (t *table) groups() int { return 1 + (t.kinds[0]-1)*t.dim }

// row returns the first row, along axis k, of a group of columns.
func (t *table) row(group, k int) int {
	if group == 0 || (group-1)/2 != k {
		return plain
	}
	return (byCentre + (group-1)%2) * t.n
}

// factors returns the matrices whose product is one part of a field.
func (t *table) factors(part int) (x, y, z []float64) {
	f := t.values
	if part > 0 {
		f[part-1] = t.slopes[part-1]
	}
	return f[0], f[1], f[2]
}

// add adds the atoms, with these weights times sign, to a field over the box.
func (t *table) add(f field, sign float64, weights []float64) {
	nx, ny, nz := t.box.side(0), t.box.side(1), t.box.side(2)
	t.scratch = resized(t.scratch, t.n*ny)
	for part, samples := range f {
		x, y, z := t.factors(part)
		for l := range nz {
			for i, w := range weights {
				floats.ScaleTo(t.scratch[i*ny:][:ny], sign*w*z[i*nz+l], y[i*ny:][:ny])
			}
			simd.Gemm(ny, nx, t.n, t.scratch, 1, ny, x, nx, samples[l*nx*ny:], nx, true)
		}
		t.effort += float64(len(samples)*(t.n+costOfPass) + costOfPass*t.n*ny*nz)
	}
}

// correlate returns the inner product of each column with a field over the box.
func (t *table) correlate(f field) []float64 {
	nx, ny, nz := t.box.side(0), t.box.side(1), t.box.side(2)
	rows, sums := t.kinds[1]*t.n, make([]float64, t.groups()*t.n)
	t.scratch = resized(t.scratch, rows*nx)
	for part, samples := range f {
		x, y, z := t.factors(part)
		for l := range nz {
			simd.Gemm(rows, nx, ny, y, ny, 1, samples[l*nx*ny:], nx, t.scratch, nx, false)
			for g := range t.groups() {
				rx, ry, rz := t.row(g, 0), t.row(g, 1), t.row(g, 2)
				for i := range t.n {
					sums[g*t.n+i] += z[(rz+i)*nz+l] * floats.Dot(t.scratch[(ry+i)*nx:][:nx], x[(rx+i)*nx:][:nx])
				}
			}
		}
		t.effort += float64(len(samples)*(rows+costOfPass) + costOfPass*len(sums)*nx*nz)
	}
	return sums
}

// gram returns the inner products of the columns with each other, in the memory of spare.
func (t *table) gram(spare symmetric) symmetric {
	for k := range t.dim {
		t.products[k][0] = t.rowProducts(k, t.values[k], t.products[k][0])
		if t.parts > 1 {
			t.products[k][1] = t.rowProducts(k, t.slopes[k], t.products[k][1])
		}
	}
	size := t.groups() * t.n
	gram, term := symmetric{size, resized(spare.values, size*size)}, make([]float64, t.n)
	clear(gram.values)
	for column := range size {
		g, i := column/t.n, column%t.n
		for h := g; h < t.groups(); h++ {
			for part := range t.parts {
				for k := range t.dim {
					products := t.products[k][0]
					if part == k+1 {
						products = t.products[k][1]
					}
					if factor := products[(t.row(g, k)+i)*t.kinds[k]*t.n+t.row(h, k):][:t.n]; k == 0 {
						copy(term, factor)
					} else {
						floats.Mul(term, factor)
					}
				}
				floats.Add(gram.tail(column, h*t.n)[:t.n], term)
			}
		}
	}
	t.effort += float64(costOfPass * size * size * t.parts * t.dim)
	return gram
}

func (t *table) rowProducts(k int, matrix, spare []float64) []float64 {
	const chunk = 128
	rows, side := t.kinds[k]*t.n, t.box.side(k)
	products := resized(spare, rows*rows)
	clear(products)
	t.scratch = resized(t.scratch, chunk*rows)
	for first := 0; first < side; first += chunk {
		length := min(chunk, side-first)
		for r := range rows {
			for j, v := range matrix[r*side+first:][:length] {
				t.scratch[j*rows+r] = v
			}
		}
		simd.Gemm(rows, rows, length, matrix[first:], side, 1, t.scratch, rows, products, rows, true)
	}
	t.effort += float64(rows * side * (rows + 2*costOfPass))
	return products
}
