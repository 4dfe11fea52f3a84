package galerkin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/support/parallel"
)

// Balanced is a form that can say what leaves through each face.
type Balanced interface {
	// Outflows returns −∫ n·p for each face, in the user's units, of u corrected by x.
	Outflows(x []float64) ([]float64, error)
}

// balance is a solution as its outflows are read off it.
type balance struct {
	u        []float64 // the weights
	residual []float64 // the load less the forces, at every node
	inflows  []float64 // ∫ h − αu by face
	natural  []naturalFace
	// toNodes maps integrals against the functions of the space to those against the nodes' own; nil if they are the same.
	toNodes []*core.Band
}

// outflows reads the outflows off the weak form, which makes their error the product of two errors in the energy norm.
// They balance the source exactly. What a node on a Dirichlet face is left with flows out there. It overwrites the residual.
func (v *assembly) outflows(b balance) []float64 {
	shape, outflows := v.nodes.Grid().Shape(), make([]float64, len(v.Boundary))
	floats.SubTo(outflows, outflows, b.inflows)
	var held []core.Face
	meeting := make([]uint8, len(b.residual)) // the Dirichlet faces of each node
	for i, c := range v.Boundary {
		if c.Kind == core.Dirichlet {
			held = append(held, core.Face(i))
			for _, node := range space.FaceIndices(shape, core.Face(i)) {
				meeting[node]++
			}
		}
	}
	v.takePassing(b, meeting, outflows)
	// Where faces meet, each first takes what the flux itself says.
	takeFirst := func(face core.Face, others uint8, inflow func() []float64) {
		if !slices.ContainsFunc(held, func(f core.Face) bool { return f.Axis() != face.Axis() }) {
			return
		}
		moments := v.momentsOn(face, inflow(), b)
		for j, node := range space.FaceIndices(shape, face) {
			if meeting[node] >= others {
				outflows[face], b.residual[node] = outflows[face]-moments[j], b.residual[node]+moments[j]
			}
		}
	}
	for _, face := range held {
		takeFirst(face, 2, func() []float64 { flux, _ := v.normalFlux(face, b.u); return flux })
	}
	for _, f := range b.natural {
		if f.robin != nil {
			takeFirst(f.Face, 1, func() []float64 { return v.robinDefect(f, b.u) })
		}
	}
	for _, face := range held {
		for _, node := range space.FaceIndices(shape, face) {
			outflows[face] += b.residual[node] / float64(meeting[node])
		}
	}
	for _, face := range held {
		fixedNodes(space.FaceIndices(shape, face)).mask(b.residual)
	}
	v.drain(b.residual, v.reaches(b.natural), outflows)
	floats.Scale(v.Units.Source()*v.Domain.Volume(), outflows)
	return outflows
}

// momentsOn integrates against the function of each node of a face, given values at its points times their weights.
func (v *assembly) momentsOn(face core.Face, weighed []float64, b balance) []float64 {
	moments := v.times(replaced(v.test[0], face.Axis(), space.Identity(1)), weighed)
	if b.toNodes != nil {
		moments = v.times(replaced(b.toNodes, face.Axis(), space.Identity(1)), moments)
	}
	return moments
}

// reaches returns for each face the depth of material that resists as much as its condition does: 0 for
// Dirichlet's, a over the mean α for Robin's, and infinite for Neumann's and a periodic face.
func (v *assembly) reaches(natural []naturalFace) []float64 {
	reaches := make([]float64, len(v.Boundary))
	for face, c := range v.Boundary {
		if c.Kind != core.Dirichlet {
			reaches[face] = math.Inf(1)
		}
	}
	for _, f := range natural {
		if f.robin != nil {
			reaches[f.Face] = v.Units.A[f.Axis()] / floats.Sum(f.robin.Weights)
		}
	}
	return reaches
}

// drain adds to the outflows what the solve has left unbalanced at the free nodes. Each sends it to the faces in inverse
// proportion to their distances, plus their reaches.
func (v *assembly) drain(residual, reaches, outflows []float64) {
	const nodesAChunk = 1 << 15
	pulls := make([][]float64, len(reaches)) // of each face, by the place along its axis
	for face, reach := range reaches {
		for _, x := range v.nodes[face/2].Points {
			pulls[face] = append(pulls[face], 1/(math.Abs(x-float64(face%2))*v.Domain.Length(face/2)+reach))
		}
	}
	line := len(pulls[0])
	chunk := line * (1 + nodesAChunk/line)
	sums := make([][2 * core.MaxDim]float64, (len(residual)+chunk-1)/chunk)
	parallel.For(len(residual), chunk, func(lo, hi int) {
		for first := lo; first < hi; first += line {
			var across [2 * core.MaxDim]float64
			for face, rest := 2, first/line; face < len(pulls); face, rest = face+2, rest/len(pulls[face]) {
				place := rest % len(pulls[face])
				across[face], across[face+1] = pulls[face][place], pulls[face+1][place]
			}
			var shares, toLower, toUpper float64
			others := floats.Sum(across[:])
			for i, left := range residual[first:][:line] {
				if total := pulls[0][i] + pulls[1][i] + others; left != 0 && total > 0 {
					share := left / total
					shares, toLower, toUpper = shares+share, toLower+share*pulls[0][i], toUpper+share*pulls[1][i]
				}
			}
			sum := &sums[lo/chunk]
			sum[0], sum[1] = sum[0]+toLower, sum[1]+toUpper
			if shares != 0 { // else the line may lie on a Dirichlet face, whose pull is infinite
				floats.AddScaled(sum[:], shares, across[:])
			}
		}
	})
	for _, sum := range sums {
		floats.Add(outflows, sum[:len(outflows)])
	}
}

// normalFlux returns n·(a∇u − g) at a face's quadrature points times their weights, given the weights of u; and a across the
// face, likewise.
func (v *assembly) normalFlux(face core.Face, u []float64) (flux, a []float64) {
	const within = 1e-13 // the data are read this far inside, in case they jump on the face itself
	k, on := face.Axis(), v.rules.OnFace(face)
	inside := on.Grid().With(k, float64(face.Side())-face.Normal()*v.Inset(k, within))
	tensor := v.sampleCoefficient(inside)
	var terms []core.TensorTerm
	for j, entry := range tensor.Entry[k][:v.Dim()] {
		across := v.axes[k].Values
		if j == k {
			across = v.axes[k].Slopes
		}
		if entry != nil {
			terms = append(terms, core.TensorTerm{
				Inner: replaced(v.trial[1+j], k, across(on[k].Points)), Factor: face.Normal() * v.metric(k, j), Weights: on.Weigh(entry, 1),
			})
		}
	}
	flux = v.apply(u, terms...)
	if v.G != nil {
		floats.Sub(flux, on.Weigh(v.sample(v.G[k], inside), face.Normal()/(v.Domain.Length(k)*v.Units.Source())))
	}
	return flux, tensor.Entry[k][k]
}

// robinDefect returns by how much n·p exceeds h − αu at a face's points, times their weights, where n·p is the more credible.
// That is where α outweighs the conductance to the next node: at a fixed node h − αu then says nothing.
func (v *assembly) robinDefect(f naturalFace, u []float64) []float64 {
	k, on, c := f.Axis(), v.rules.OnFace(f.Face), v.Boundary[f.Face]
	nodes := v.nodes[k].Points
	depth := v.Domain.Length(k) * [...]float64{nodes[1], 1 - nodes[len(nodes)-2]}[f.Side()]
	defect, a := v.normalFlux(f.Face, u)
	h, alpha := on.Weigh(v.sample(c.Value, on.Grid()), 1), on.Weigh(v.sample(c.Alpha, on.Grid()), 1)
	for i, value := range v.times(replaced(v.trial[0], k, v.axes[k].Values(on[k].Points)), u) {
		prescribed := (h[i] - alpha[i]*v.Units.Offset - alpha[i]*v.Units.U*value) / (v.Domain.Length(k) * v.Units.Source())
		credit := math.Pow(alpha[i]*depth/a[i], 2)
		defect[i] = (defect[i] - prescribed) * credit / (1 + credit)
	}
	return defect
}
