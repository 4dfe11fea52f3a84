// Package rbf evaluates networks of radial basis functions in double precision. Points and grids have a slice for each
// axis. A jet has the values first, and then the derivative along each axis.
package rbf

const maxDim = 3

// Profile sets phi, d1 and d2 to φ(s), φ′(s) and φ″(s).
type Profile func(s, phi, d1, d2 []float64)

// Network is Offset + Σ Weights[i]·φ(Σ_k (Shapes[k][i]·(x_k − Centres[k][i]))²). For the methods that are named for a
// lattice, Centres[k] and Shapes[k] list the choices along axis k, and there is a weight for each combination.
type Network struct {
	Offset          float64
	Weights         []float64
	Centres, Shapes [][]float64
	Profile         Profile
	Reach           float64 // the radius ‖D(x − c)‖ beyond which an RBF is dropped
}

func (n Network) dim() int { return len(n.Centres) }

func (n Network) newJet(points int) [][]float64 {
	jet := columns(1+n.dim(), points)
	for i := range jet[0] {
		jet[0][i] = n.Offset
	}
	return jet
}

func columns(count, n int) [][]float64 {
	c := make([][]float64, count)
	for k := range c {
		c[k] = make([]float64, n)
	}
	return c
}

func shape(grid [][]float64) []int {
	counts := make([]int, len(grid))
	for k, x := range grid {
		counts[k] = len(x)
	}
	return counts
}

func size(grid [][]float64) int {
	n := 1
	for _, x := range grid {
		n *= len(x)
	}
	return n
}
