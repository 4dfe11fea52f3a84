package cut

import (
	"math"
	"sync"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/partition"
	"github.com/pde/pde/internal/space/polynomial"
)

// precision holds, by dimension, the share of its swing to which a function is interpolated, and highestDegree the degree at
// which that is given up.
var (
	precision     = [core.MaxDim + 1]float64{1: 1e-14, 2: 1e-14, 3: 1e-11}
	highestDegree = [core.MaxDim + 1]int{1: 22, 2: 22, 3: 14}
)

// chebyshev holds, by degree, the extreme points of Chebyshev's polynomial, and the map from values there to coefficients.
var chebyshev = sync.OnceValue(func() (table [mostTerms]struct {
	nodes     []float64
	transform [][]float64
}) {
	table[0].nodes, table[0].transform = []float64{0}, [][]float64{{1}}
	for n := 1; n < mostTerms; n++ {
		halved := func(i int) float64 { return 1 - 0.5*float64(1-min(i%n, 1)) } // at both ends
		for m := range n + 1 {
			row := make([]float64, n+1)
			for j := range row {
				row[j] = 2 / float64(n) * halved(m) * halved(j) * math.Cos(math.Pi*float64(m*j%(2*n))/float64(n))
			}
			table[n].nodes = append(table[n].nodes, math.Sin(math.Pi*float64(n-2*m)/float64(2*n)))
			table[n].transform = append(table[n].transform, row)
		}
	}
	return table
})

// interpolate returns the polynomial that follows a function on [−1, 1]³ down to its noise, and by how much it fails to. The
// function has some degrees, which may be infinite. The misfit is NaN if a value is not finite.
func interpolate(f func(vec) float64, degrees vec, noise float64, dim int) (p poly, misfit float64) {
	const firstDegree = 7
	var terms [core.MaxDim]int
	for k, degree := range degrees {
		terms[k] = firstDegree + 1
		if degree <= float64(highestDegree[dim]) {
			terms[k] = int(degree) + 1
		}
	}
	for {
		p = chebyshevSeries(f, terms)
		if !(p.size() < math.MaxFloat64) {
			return p, math.NaN()
		}
		tolerance, sizes := noise+precision[dim]*p.swing(), p.sizesByPower()
		misfit = 0
		for k, n := range p.terms {
			if float64(n) > degrees[k] {
				continue
			}
			tail := max(sizes[k][n-1], sizes[k][n-2]) // an even or odd function has every other coefficient
			if tail > tolerance {
				terms[k], misfit = min(n+n/2, highestDegree[dim]+1), max(misfit, tail)
			}
		}
		if terms == p.terms {
			p.noise = noise + roundingOfFit*p.size()
			return p.monomials(sizes, tolerance/8), misfit
		}
	}
}

// roundingOfFit is the share of a polynomial's size that the transforms may lose.
const roundingOfFit = 4e-15

// chebyshevSeries returns the interpolant, with the coefficients of Chebyshev's polynomials in place of those of monomials.
func chebyshevSeries(f func(vec) float64, terms [core.MaxDim]int) poly {
	table := chebyshev()
	p := poly{terms: terms, c: make([]float64, 0, terms[0]*terms[1]*terms[2])}
	for _, z := range table[terms[2]-1].nodes {
		for _, y := range table[terms[1]-1].nodes {
			for _, x := range table[terms[0]-1].nodes {
				p.c = append(p.c, f(vec{x, y, z}))
			}
		}
	}
	for k, n := range terms {
		if n > 1 {
			p = p.mapped(k, n, func(line []float64) { multiply(table[n-1].transform, line) })
		}
	}
	return p
}

// multiply replaces a line by its product with a square matrix.
func multiply(matrix [][]float64, line []float64) {
	var product [mostTerms]float64
	for m, row := range matrix {
		for j, entry := range row {
			product[m] += entry * line[j]
		}
	}
	copy(line, product[:])
}

// sizesByPower returns the largest coefficient of each power along each axis.
func (p poly) sizesByPower() (sizes [core.MaxDim][mostTerms]float64) {
	p.each(func(m [core.MaxDim]int, c float64) {
		for k, power := range m {
			sizes[k][power] = max(sizes[k][power], math.Abs(c))
		}
	})
	return sizes
}

// monomials converts a series of Chebyshev's polynomials. It drops its negligible end, which adds to the noise.
func (p poly) monomials(sizes [core.MaxDim][mostTerms]float64, negligible float64) poly {
	for k, n := range p.terms {
		for n > 1 && sizes[k][n-1] <= negligible {
			n, p.noise = n-1, p.noise+2*sizes[k][n-1]
		}
		if n > 2 || n < p.terms[k] {
			p = p.mapped(k, n, func(line []float64) { expandChebyshev(line[:n]) })
		}
	}
	return p
}

// expandChebyshev replaces the coefficients of Chebyshev's polynomials by those of monomials, using Tₙ = 2x·Tₙ₋₁ − Tₙ₋₂.
func expandChebyshev(c []float64) {
	for done := 0; done < len(c)-2; done++ {
		for m := len(c) - 1; m >= done+2; m-- {
			c[m-2] -= c[m]
			c[m] *= 2
		}
	}
}

// onLobattoNodes returns the polynomial as a partition keeps it.
func (p poly) onLobattoNodes(dim int) partition.Level {
	degree := max(p.terms[0], p.terms[1], p.terms[2], 2) - 1
	for k := range dim {
		n := p.terms[k]
		p = p.mapped(k, degree+1, func(line []float64) {
			var c [mostTerms]float64
			copy(c[:], line[:n])
			for j, node := range polynomial.Lobatto(degree).Nodes {
				line[j] = horner(c[:n], 2*node-1)
			}
		})
	}
	return partition.Level{Degree: degree, Values: p.c}
}
