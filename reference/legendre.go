package reference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

const gaussPoints = 16

// nodal holds a function's values at the Gauss points of [−1, 1], and series its Legendre coefficients.
type (
	nodal  [gaussPoints]float64
	series [gaussPoints]float64
)

var gaussNodes, analysis = gaussRule()

// gaussRule returns the Gauss points, and the matrix that takes values at them to coefficients.
func gaussRule() (nodes nodal, matrix [gaussPoints]series) {
	var weights nodal
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], -1, 1)
	if nodes[0] > 0 {
		slices.Reverse(nodes[:]) // the weights are symmetric
	}
	for j, t := range nodes {
		p := legendre(t)
		for m := range matrix[j] {
			matrix[j][m] = (float64(m) + 0.5) * weights[j] * p[m]
		}
	}
	return nodes, matrix
}

// integration takes values at the Gauss points to the integral from −1 to each of them.
var integration = integrationMatrix()

func integrationMatrix() (matrix [gaussPoints]nodal) {
	for i, t := range gaussNodes {
		p := legendre(t)
		for j := range analysis {
			_, matrix[i][j] = analysis[j].at(&p)
		}
	}
	return matrix
}

func legendre(t float64) (p [gaussPoints + 1]float64) {
	p[0], p[1] = 1, t
	for m := 1; m < gaussPoints; m++ {
		p[m+1] = (float64(2*m+1)*t*p[m] - float64(m)*p[m-1]) / float64(m+1)
	}
	return p
}

func (v *nodal) series() (c series) {
	for j, value := range v {
		for m := range c {
			c[m] += analysis[j][m] * value
		}
	}
	return c
}

func (v *nodal) mean() (mean float64) {
	for j, value := range v {
		mean += analysis[j][0] * value
	}
	return mean
}

// integral returns scale times the integral from −1 to each Gauss point.
func (v *nodal) integral(scale float64) (integral nodal) {
	for i := range integral {
		integral[i] = scale * floats.Dot(integration[i][:], v[:])
	}
	return integral
}

func (v *nodal) times(w *nodal) (product nodal) {
	for j := range product {
		product[j] = v[j] * w[j]
	}
	return product
}

// at returns the series at t, and its integral from −1 to t. p holds the polynomials at t.
func (c *series) at(p *[gaussPoints + 1]float64) (value, integral float64) {
	value, integral = c[0], c[0]*(p[1]+1)
	for m := 1; m < gaussPoints; m++ {
		value += c[m] * p[m]
		integral += c[m] * (p[m+1] - p[m-1]) / float64(2*m+1)
	}
	return value, integral
}

// tail measures what the series leaves out.
func (c *series) tail() float64 { return math.Abs(c[gaussPoints-1]) + math.Abs(c[gaussPoints-2]) }
