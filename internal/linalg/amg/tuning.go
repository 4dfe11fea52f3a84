package amg

// tuning trades iterations against the density of the coarse levels. The values were chosen by the time of setup and
// solve on graded grids with even, lognormal and channelled coefficients.
type tuning struct {
	// Node i depends on j if c_ij ≥ strongShare·max_k c_ik. This is θ, and it guides the choice of coarse nodes.
	strongShare float64
	// Interpolation follows links down to followedShare of the weakest that would be strong.
	followedShare float64
	// It drops the weights below leastWeight times a node's largest.
	leastWeight float64
}

var (
	// On graded grids, coarsening along the strongest links alone and interpolating along weaker ones too takes up to
	// a third fewer iterations than the usual θ = 0.25 for both, and 5% more memory.
	planeTuning = tuning{strongShare: 0.5, followedShare: 0.3, leastWeight: 0.1}
	// In 3D those values would add a quarter to the memory, and save no time.
	solidTuning = tuning{strongShare: 0.45, followedShare: 0.5, leastWeight: 0.15}
)

const (
	// mostWeights bounds a row of P. Three cost up to four more iterations; six save one, and add memory.
	mostWeights = 4
	// A node whose ground is anchoringGround times its links follows no neighbour: a sweep cuts its error fivefold.
	anchoringGround = 4
	// planeLinks is the most links that a node of a 2D grid has.
	planeLinks = 4
)

func tuningFor(a *network) tuning {
	for i := range int32(a.nodes()) {
		if len(a.links.row(i)) > planeLinks {
			return solidTuning
		}
	}
	return planeTuning
}
