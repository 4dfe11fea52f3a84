package voxel

import (
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy"
)

// faceFlow is what leaves through a face.
type faceFlow struct {
	touched bool
	ofCells float64 // by finite volumes
	gross   float64 // the same, with each side's taken as positive
	excess  float64 // what the corners let out besides
}

// compareFaces finds the flows, and adds the terms of the Robin faces to the energy and the gap. Where u is prescribed, the
// corners' outflow exceeds the cells' as their mean fluxes differ in the layer of cells on the face.
func (f *Field) compareFaces(all *squares) []faceFlow {
	flows := make([]faceFlow, len(f.boundary))
	for i, c := range f.boundary {
		face, flow := core.Face(i), &flows[i]
		k, outward := face.Axis(), face.Normal()
		f.eachSide(face, func(p place, onFace int) {
			_, m := f.compare(&p)
			lower, upper := f.fluxAcross(p, k)
			area, out := f.area(p, k), -outward*[...]float64{lower, upper}[face.Side()]
			flow.touched, flow.ofCells, flow.gross = true, flow.ofCells+area*out, flow.gross+area*math.Abs(out)
			switch alpha := f.alpha.at(face, onFace); {
			case c.Kind == core.Dirichlet || c.Kind == core.Periodic:
				flow.excess -= outward * area * (f.Conductivity(f.cell(p), k)*m[1<<k]/f.widths[k][p[k]] - (lower+upper)/2)
			case alpha > 0:
				trace := traceModes(&m, face)
				excess, whole := alpha*trace[0]-f.h.at(face, onFace)-out, trace[0]+f.stated.Units.Offset
				flow.excess += area * excess
				all.gap += area * (excess*excess/alpha + alpha*variance(&trace))
				all.energy += area * alpha * (whole*whole + variance(&trace))
			}
		})
	}
	for k, periodic := range f.periodic() {
		if periodic {
			excess := (flows[2*k].excess - flows[2*k+1].excess) / 2
			flows[2*k].excess, flows[2*k+1].excess = excess, -excess
		}
	}
	return flows
}

// traceModes returns the [modes] of a function on a side of its cell.
func traceModes(m *[octants]float64, face core.Face) (trace [octants]float64) {
	for i := range trace {
		if normal := 1 << face.Axis(); i&normal == 0 {
			trace[i] = m[i] + m[i|normal]*face.Normal()/2
		}
	}
	return trace
}

// quoteOutflows takes the middle between the two solutions. Between two electrodes the true flow lies between them. In general
// they may agree by chance, and an outflow is about as wrong as the energy over the range of u. gross is as in [accuracy.TotalInflow].
func (f *Field) quoteOutflows(flows []faceFlow, gross float64) {
	f.conserve(flows)
	open := 0
	for _, flow := range flows {
		f.Values.Outflow = append(f.Values.Outflow, flow.ofCells+flow.excess/2)
		if flow.gross > 0 {
			open++
		}
	}
	f.Values.Inflow = accuracy.TotalInflow(f.Values.Outflow, f.Infinite, gross)
	const rounding = 1e-7 // of the conductances
	ofEnergy := f.Gap * f.Gap / (2 * f.Values.Range)
	for face, flow := range flows {
		var e float64
		switch half := math.Abs(flow.excess) / 2; {
		case !flow.touched:
			f.Values.Outflow[face] = math.NaN()
		case f.boundary[face].Kind == core.Neumann:
			e = f.Doubt * flow.gross
		case open <= 2 && f.f == nil:
			e = max(half, ofEnergy) + (f.Doubt+rounding)*f.Values.Inflow
		default:
			e = estimateMargin*(half+ofEnergy) + (f.Doubt+rounding)*f.Values.Inflow
		}
		f.ValueErrors.Outflow = append(f.ValueErrors.Outflow, e)
	}
}

// conserve makes the excesses cancel, as they would but for the corners that two Dirichlet faces share.
func (f *Field) conserve(flows []faceFlow) {
	var net, total float64
	for face, flow := range flows {
		if f.boundary[face].Kind != core.Periodic {
			net, total = net+flow.excess, total+math.Abs(flow.excess)
		}
	}
	for face := range flows {
		if f.c == nil && total > 0 && f.boundary[face].Kind != core.Periodic {
			flows[face].excess -= net * math.Abs(flows[face].excess) / total
		}
	}
}

// findSteps looks, on a domain with voids, for a cell in which two Dirichlet faces meet with different values.
func (f *Field) findSteps() {
	const typed = 1e-5 // of u's size: constants are typed to six digits
	if f.stated.Problem.Plain() {
		return
	}
	for i, own := range f.boundary {
		for j, other := range f.boundary[:i/2*2] {
			if own.Kind != core.Dirichlet || other.Kind != core.Dirichlet {
				continue
			}
			a, b, values := core.Face(i), core.Face(j), &f.potential.values
			f.eachSide(a, func(cell place, _ int) {
				corner, _ := f.corners.cornerOf(cell, a.Side()<<a.Axis()|b.Side()<<b.Axis())
				step := values.at(a, indexOnFace(f.corners.corners, corner, a.Axis())) - values.at(b, indexOnFace(f.corners.corners, corner, b.Axis()))
				if cell[b.Axis()] == b.Side()*(f.shape[b.Axis()]-1) && math.Abs(step) > typed*f.stated.Units.U {
					f.Infinite[a], f.Infinite[b], f.Steps = true, true, true
				}
			})
		}
	}
}
