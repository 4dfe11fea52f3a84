package baseline

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/simd"
)

// metric holds a symmetric tensor m at some points. An entry that is zero by form is nil.
type metric [core.MaxDim][core.MaxDim][]float64

// pass takes some points through a network and back. Each unit has a row of channels: its values z at the points, then its derivatives
// z_k along each axis and, for a strong residual, z_L = Σ m_ij ∂²z/∂x_i∂x_j. A linear layer treats all alike, so it is one product of
// matrices. An activation gives
//
//	h = σ,  h_k = σ′z_k,  h_L = σ′z_L + σ″ Σ m_ij z_i z_j.
type pass struct {
	*network
	dim, channels int
	points        int
	metric        metric

	// By layer: its input, the argument of σ, σ with three derivatives, and the loss's derivatives by its input.
	inputs, arguments, adjoints [][]float64
	sigma                       [][4][]float64
	argumentAdjoint, transposed []float64
}

// mostPoints go through a pass at once.
const mostPoints = 128

func newPass(n *network, withSecond bool) *pass {
	p := &pass{network: n, dim: n.layers[0].in}
	p.channels = 1 + p.dim
	if withSecond {
		p.channels++
	}
	rows := func(units int) []float64 { return make([]float64, units*p.channels*mostPoints) }
	p.inputs, p.adjoints = append(p.inputs, rows(p.dim)), append(p.adjoints, nil)
	widest := p.dim
	for _, l := range n.layers {
		p.inputs, p.arguments, p.adjoints = append(p.inputs, rows(l.out)), append(p.arguments, rows(l.out)), append(p.adjoints, rows(l.out))
		p.sigma, widest = append(p.sigma, [4][]float64(core.NewPoints(4, l.out*mostPoints))), max(widest, l.out)
	}
	p.argumentAdjoint, p.transposed = rows(widest), rows(widest)
	return p
}

func (p *pass) width() int { return p.channels * p.points }

// channel returns one of a unit's channels.
func (p *pass) channel(rows []float64, unit, c int) []float64 {
	return rows[(unit*p.channels+c)*p.points:][:p.points]
}

func (p *pass) hasSecond() bool { return p.channels > 1+p.dim }

func (p *pass) sigmaOf(layer, unit int) (d [4][]float64) {
	for n := range d {
		d[n] = p.sigma[layer][n][unit*p.points:][:p.points]
	}
	return d
}

// forward returns the row of the network's output.
func (p *pass) forward(points core.Points, m metric) []float64 {
	p.points, p.metric = points.Len(), m
	width := p.width()
	clear(p.inputs[0])
	for k, x := range points {
		floats.AddConst(-1, floats.ScaleTo(p.channel(p.inputs[0], k, 0), 2, x))
		floats.AddConst(2, p.channel(p.inputs[0], k, 1+k))
	}
	for i, l := range p.layers {
		z, h := p.arguments[i], p.inputs[i+1][:l.out*width]
		if l.activation == linear {
			z = h
		}
		simd.Gemm(l.out, width, l.in, l.weights(p.parameters), l.in, 1, p.inputs[i], width, z, width, false)
		for unit, bias := range l.biases(p.parameters) {
			floats.AddConst(bias, p.channel(z, unit, 0))
			if l.activation != linear {
				p.activate(i, unit)
			}
		}
		if l.skip > 0 {
			simd.Add(h, h, p.inputs[i+1-l.skip])
		}
	}
	return p.inputs[len(p.layers)][:width]
}

func (p *pass) activate(layer, unit int) {
	z, h, d := p.arguments[layer], p.inputs[layer+1], p.sigmaOf(layer, unit)
	p.layers[layer].activation.derivatives(p.channel(z, unit, 0), d)
	copy(p.channel(h, unit, 0), d[0])
	for c := 1; c < p.channels; c++ {
		simd.Multiply(p.channel(h, unit, c), d[1], p.channel(z, unit, c))
	}
	if !p.hasSecond() {
		return
	}
	second := p.channel(h, unit, 1+p.dim)
	p.metric.each(p.dim, func(i, j int, m []float64) {
		zi, zj, d2 := p.channel(z, unit, 1+i)[:len(second)], p.channel(z, unit, 1+j)[:len(second)], d[2][:len(second)]
		for n, m := range m[:len(second)] {
			second[n] += d2[n] * m * zi[n] * zj[n]
		}
	})
}

func (m *metric) each(dim int, visit func(i, j int, entry []float64)) {
	for i := range dim {
		for j, entry := range m[i][:dim] {
			if entry != nil {
				visit(i, j, entry)
			}
		}
	}
}

// outputAdjoint is where the caller puts the loss's derivatives by the row that forward returned.
func (p *pass) outputAdjoint() []float64 { return p.adjoints[len(p.layers)][:p.width()] }

// backward adds the loss's derivatives by the parameters to gradient.
func (p *pass) backward(gradient []float64) {
	width := p.width()
	for i := len(p.layers) - 1; i >= 0; i-- {
		l, ofArgument := p.layers[i], p.adjoints[i+1]
		if l.activation != linear {
			ofArgument = p.argumentAdjoint
		}
		for unit := range l.out {
			if l.activation != linear {
				p.deactivate(i, unit)
			}
			l.biases(gradient)[unit] += floats.Sum(p.channel(ofArgument, unit, 0))
		}
		transpose(p.transposed, p.inputs[i], l.in, width)
		simd.Gemm(l.out, l.in, width, ofArgument, width, 1, p.transposed, l.in, l.weights(gradient), l.in, true)
		if i == 0 {
			return
		}
		simd.Gemm(l.in, width, l.out, l.weights(p.parameters), 1, l.in, ofArgument, width, p.adjoints[i], width, false)
		for later := i; later < len(p.layers); later++ { // that have added this layer's input
			if skip := p.layers[later].skip; skip > 0 && later+1-skip == i {
				simd.Add(p.adjoints[i][:l.in*width], p.adjoints[i], p.adjoints[later+1])
			}
		}
	}
}

// deactivate is the adjoint of activate.
func (p *pass) deactivate(layer, unit int) {
	z, ofH, ofZ, d := p.arguments[layer], p.adjoints[layer+1], p.argumentAdjoint, p.sigmaOf(layer, unit)
	for c := range p.channels {
		simd.Multiply(p.channel(ofZ, unit, c), d[1], p.channel(ofH, unit, c))
	}
	ofValue := p.channel(ofZ, unit, 0)
	d2, d3 := d[2][:len(ofValue)], d[3][:len(ofValue)]
	for c := 1; c < p.channels; c++ {
		zc, ofHc := p.channel(z, unit, c)[:len(ofValue)], p.channel(ofH, unit, c)[:len(ofValue)]
		for n := range ofValue {
			ofValue[n] += d2[n] * zc[n] * ofHc[n]
		}
	}
	if !p.hasSecond() {
		return
	}
	ofSecond := p.channel(ofH, unit, 1+p.dim)[:len(ofValue)]
	p.metric.each(p.dim, func(i, j int, m []float64) {
		zi, zj, ofZi := p.channel(z, unit, 1+i)[:len(ofValue)], p.channel(z, unit, 1+j)[:len(ofValue)], p.channel(ofZ, unit, 1+i)[:len(ofValue)]
		for n, m := range m[:len(ofValue)] {
			common := ofSecond[n] * m * zj[n]
			ofZi[n] += 2 * d2[n] * common
			ofValue[n] += d3[n] * common * zi[n]
		}
	})
}

// transpose goes through eight rows at a time, which fill a line of the cache.
func transpose(to, from []float64, rows, columns int) {
	const together = 8
	whole := rows / together * together
	for top := 0; top < whole; top += together {
		at := func(i int) []float64 { return from[(top+i)*columns:][:columns] }
		r0, r1, r2, r3, r4, r5, r6, r7 := at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)
		for j := range r0 {
			*(*[together]float64)(to[j*rows+top:]) = [together]float64{r0[j], r1[j], r2[j], r3[j], r4[j], r5[j], r6[j], r7[j]}
		}
	}
	for i := whole; i < rows; i++ {
		for j, v := range from[i*columns:][:columns] {
			to[j*rows+i] = v
		}
	}
}
