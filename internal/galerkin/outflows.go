package galerkin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

// Balanced is a form that can say what leaves through each face.
type Balanced interface {
	// Outflows returns −∫ n·p for each face, in the user's units, of u corrected by x.
	Outflows(x []float64) ([]float64, error)
}

// outflows reads the outflows off the weak form, which makes their error the product of two errors in the energy norm.
// They balance the source exactly. residual holds the load less the forces at every node, and is overwritten; inflows holds
// ∫ h − αu by face. What a node on a Dirichlet face is left with flows out there. Where such faces meet, it is shared out by
// direct, which returns ∫ n·p·v on a face for each of its nodes.
func (v *assembly) outflows(residual, inflows []float64, natural []naturalFace, direct func(core.Face) []float64) []float64 {
	shape, outflows := v.nodes.Grid().Shape(), make([]float64, len(v.Boundary))
	floats.SubTo(outflows, outflows, inflows)
	var held []core.Face
	meeting := make([]uint8, len(residual))
	for i, c := range v.Boundary {
		if c.Kind == core.Dirichlet {
			held = append(held, core.Face(i))
			for _, node := range space.FaceIndices(shape, core.Face(i)) {
				meeting[node]++
			}
		}
	}
	if len(held) > 1 && held[0].Axis() != held[len(held)-1].Axis() {
		for _, face := range held {
			nodes := space.FaceIndices(shape, face)
			for j, inflow := range direct(face) {
				if meeting[nodes[j]] > 1 {
					outflows[face], residual[nodes[j]] = outflows[face]-inflow, residual[nodes[j]]+inflow
				}
			}
		}
	}
	for _, face := range held {
		for _, node := range space.FaceIndices(shape, face) {
			outflows[face] += residual[node] / float64(meeting[node])
		}
	}
	for node, faces := range meeting {
		if faces > 0 {
			residual[node] = 0
		}
	}
	v.drain(residual, v.reaches(natural), outflows)
	floats.Scale(v.Units.Source()*v.Domain.Volume(), outflows)
	return outflows
}

// reaches returns for each face the depth of material that resists as much as its condition does: 0 for
// Dirichlet's, a over the mean α for Robin's, and infinite for Neumann's.
func (v *assembly) reaches(natural []naturalFace) []float64 {
	reaches := make([]float64, len(v.Boundary))
	for _, f := range natural {
		reaches[f.Face] = math.Inf(1)
		if f.robin != nil {
			reaches[f.Face] = v.Units.A[f.Axis()] / floats.Sum(f.robin.Weights)
		}
	}
	return reaches
}

// drain adds to the outflows what the solve has left unbalanced at the free nodes. Each sends it to the faces in inverse
// proportion to their distances, plus their reaches.
func (v *assembly) drain(residual, reaches, outflows []float64) {
	var place [core.MaxDim]int
	pulls := make([]float64, len(reaches))
	for _, left := range residual {
		total := 0.0
		for face, reach := range reaches {
			k := face / 2
			pulls[face] = 1 / (math.Abs(v.nodes[k].Points[place[k]]-float64(face%2))*v.Domain.Length(k) + reach)
			total += pulls[face]
		}
		if left != 0 && total > 0 {
			floats.AddScaled(outflows, left/total, pulls)
		}
		for k, nodes := range v.nodes {
			place[k]++
			if place[k] < len(nodes.Points) {
				break
			}
			place[k] = 0
		}
	}
}

// normalFlux returns ∫ n·(a∇u − g)·v on a face for each function v of the face, given the weights of u.
func (v *assembly) normalFlux(face core.Face, u []float64) []float64 {
	const within = 1e-13 // the data are read this far inside, in case they jump on the face itself
	k, on := face.Axis(), v.rules.OnFace(face)
	inside := on.Grid().With(k, float64(face.Side())-face.Normal()*within)
	a, test := v.sampleCoefficient(inside), replaced(v.test[0], k, space.Identity(1))
	var terms []core.TensorTerm
	for j, entry := range a.Entry[k][:v.Dim()] {
		across := v.axes[k].Values
		if j == k {
			across = v.axes[k].Slopes
		}
		if entry != nil {
			terms = append(terms, core.TensorTerm{
				Inner: replaced(v.trial[1+j], k, across(on[k].Points)), Factor: face.Normal() * v.metric(k, j), Weights: on.Weigh(entry, 1), Outer: test,
			})
		}
	}
	moments := v.apply(u, terms...)
	if v.G != nil {
		floats.Sub(moments, v.times(test, on.Weigh(v.sample(v.G[k], inside), face.Normal()/(v.Domain.Length(k)*v.Units.Source()))))
	}
	return moments
}
