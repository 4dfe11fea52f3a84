package unfitted

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/polynomial"
	"github.com/pde/pde/internal/support/disjoint"
)

// passage is a side that currents may cross: from a piece to the next along an axis, or between a piece and an electrode.
type passage struct {
	ends        [2]int // the lower and the upper fragment, or electrode
	axis        int
	conductance float64
}

const electrode = -1

// balance leaves no divergence, whatever the potential was. If that solves its equations, the first step does it all.
func (c *currents) balance(ctx context.Context, flow int) error {
	passages := c.joinGates(flow)
	if err := c.balanceSharedNodes(ctx, passages); err != nil {
		return err
	}
	c.balancePieces(passages)
	return c.inParallel(ctx, c.mesh.Fragments(), func(w *worker, fragment int) error {
		c.balanceWithin(fragment, w.room(0, c.whole.size))
		return nil
	})
}

// gatesAround returns the gates before and behind the cell of a node, along an axis.
func (c *currents) gatesAround(fragment, node, axis int) (before, behind *float64) {
	stride := c.stride(axis)
	gates := c.gatesOf(fragment, axis)[node+node/(stride*(c.grid.Degree+1))*stride:]
	return &gates[0], &gates[stride]
}

func (c *currents) stride(axis int) int {
	n := c.grid.Degree + 1
	return [...]int{1, n, n * n}[axis]
}

// gain returns what flows into the cell of a node.
func (c *currents) gain(fragment, node int) (sum float64) {
	for k := range c.through {
		before, behind := c.gatesAround(fragment, node, k)
		sum += *before - *behind
	}
	return sum
}

// nodeAt returns the node of an end of a passage that faces one of the lower side of a piece.
func (c *currents) nodeAt(p passage, end, lowerNode int) int {
	return lowerNode + (1-end)*c.grid.Degree*c.stride(p.axis)
}

// gateAt returns its gate on the passage.
func (c *currents) gateAt(p passage, end, lowerNode int) *float64 {
	before, behind := c.gatesAround(p.ends[end], c.nodeAt(p, end, lowerNode), p.axis)
	if end == 0 {
		return behind
	}
	return before
}

// send adds to the current through a passage at one node.
func (c *currents) send(p passage, lowerNode int, current float64) {
	for end, fragment := range p.ends {
		if fragment != electrode {
			*c.gateAt(p, end, lowerNode) += current
		}
	}
}

// joinGates gives the gates of a contact the mean that costs least, and shuts those of insulated sides.
func (c *currents) joinGates(flow int) (passages []passage) {
	sides := sideNodes(c.Dim(), c.grid.Degree)
	for _, contact := range c.mesh.Contacts {
		k := int(contact.Axis)
		lower, upper := c.resistance[contact.Lower][k], c.resistance[contact.Upper][k]
		p := passage{[2]int{int(contact.Lower), int(contact.Upper)}, k, 1 / (lower + upper)}
		for _, node := range sides[2*k] {
			from, to := c.gateAt(p, 0, node), c.gateAt(p, 1, node)
			*from = (*from*lower + *to*upper) * p.conductance
			*to = *from
		}
		passages = append(passages, p)
	}
	c.eachFacet(func(t *facet) {
		k, end := t.Side.Axis(), 1-t.Side.Side()
		p := passage{[2]int{electrode, electrode}, k, 1 / c.resistance[t.Fragment][k]}
		p.ends[end] = t.Fragment
		if t.Face != core.NoFace && k == flow {
			passages = append(passages, p)
			return
		}
		for _, node := range sides[2*k] {
			*c.gateAt(p, end, node) = 0
		}
	})
	return passages
}

// crossing is one node of a passage.
type crossing struct{ passage, lowerNode int32 }

// balanceSharedNodes balances the cells that share a node among themselves, at the least cost.
func (c *currents) balanceSharedNodes(ctx context.Context, passages []passage) error {
	sides, byUnknown := sideNodes(c.Dim(), c.grid.Degree), make([][]crossing, c.size)
	for i, p := range passages {
		end := 0
		if p.ends[0] == electrode {
			end = 1
		}
		for _, node := range sides[2*p.axis] {
			unknown := c.unknownsOf(p.ends[end])[c.nodeAt(p, end, node)]
			byUnknown[unknown] = append(byUnknown[unknown], crossing{int32(i), int32(node)})
		}
	}
	for _, crossings := range byUnknown {
		if len(crossings) > 0 {
			c.balanceNode(passages, crossings)
		}
	}
	return ctx.Err()
}

// junction is the network of the cells that share a node. Its first member is the electrode.
type junction struct {
	links [1 + 1<<core.MaxDim][1 + 1<<core.MaxDim]float64
	gains [1 + 1<<core.MaxDim]float64
}

func (c *currents) balanceNode(passages []passage, crossings []crossing) {
	var j junction
	cells, members := append(make([]int, 0, len(j.gains)), electrode), make([][2]int, 0, 2*len(j.gains))
	for _, x := range crossings {
		p, pair := passages[x.passage], [2]int{}
		for end, fragment := range p.ends {
			if fragment == electrode {
				continue
			}
			node := c.nodeAt(p, end, int(x.lowerNode))
			pair[end] = slices.Index(cells, fragment*c.whole.size+node)
			if pair[end] < 0 {
				pair[end], cells = len(cells), append(cells, fragment*c.whole.size+node)
				j.gains[pair[end]] = c.gain(fragment, node)
			}
		}
		j.links[pair[0]][pair[1]] += p.conductance
		j.links[pair[1]][pair[0]] += p.conductance
		members = append(members, pair)
	}
	potentials := j.solve(len(cells))
	for i, x := range crossings {
		p := passages[x.passage]
		c.send(p, int(x.lowerNode), p.conductance*(potentials[members[i][0]]-potentials[members[i][1]]))
	}
}

// solve returns the potentials that carry off the gains, by turning stars into meshes. Without an electrode, what the gains
// add up to stays with the best linked cell.
func (j *junction) solve(n int) (potentials [1 + 1<<core.MaxDim]float64) {
	var totals [len(potentials)]float64
	for i := range n {
		totals[i] = floats.Sum(j.links[i][:n])
	}
	if totals[0] == 0 {
		best := floats.MaxIdx(totals[:n])
		j.links[best][0] = totals[best]
		j.gains[best] -= floats.Sum(j.gains[:n])
	}
	for i := n - 1; i > 0; i-- {
		totals[i] = floats.Sum(j.links[i][:i])
		for m := 1; m < i; m++ {
			share := j.links[m][i] / totals[i]
			floats.AddScaled(j.links[m][:i], share, j.links[i][:i])
			j.gains[m] += share * j.gains[i]
		}
	}
	for i := 1; i < n; i++ {
		potentials[i] = (j.gains[i] + floats.Dot(j.links[i][:i], potentials[:i])) / totals[i]
	}
	return potentials
}

// balancePieces sends what each piece gains along the spanning forest that conducts best, to an electrode if there is one.
func (c *currents) balancePieces(passages []passage) {
	slices.SortStableFunc(passages, func(a, b passage) int { return cmp.Compare(b.conductance, a.conductance) })
	// Fragments count from 1 here, after the electrode. A leaf's last passage is the exclusive or of those that it has left.
	n := 1 + c.mesh.Fragments()
	bodies, branches, last, gains := disjoint.New(n), make([]int, n), make([]int, n), make([]float64, n)
	for i, p := range passages {
		lower, upper := int32(1+p.ends[0]), int32(1+p.ends[1])
		if bodies.Root(lower) != bodies.Root(upper) {
			bodies.Join(lower, upper)
			for _, end := range []int32{lower, upper} {
				branches[end], last[end] = branches[end]+1, last[end]^i
			}
		}
	}
	for cell := range c.unknowns {
		gains[1+cell/c.whole.size] += c.gain(cell/c.whole.size, cell%c.whole.size)
	}
	sides, shares := sideNodes(c.Dim(), c.grid.Degree), polynomial.Lobatto(c.grid.Degree).Weights
	for start := range n {
		for leaf := start; leaf > 0 && branches[leaf] == 1; {
			p := passages[last[leaf]]
			next, current := 1+p.ends[1], gains[leaf]
			if next == leaf {
				next, current = 1+p.ends[0], -current
			}
			for i, node := range sides[2*p.axis] {
				c.send(p, node, current*shares[i%len(shares)]*shares[i/len(shares)])
			}
			gains[next], last[next] = gains[next]+gains[leaf], last[next]^last[leaf]
			branches[leaf], branches[next], leaf = 0, branches[next]-1, next
		}
	}
}

// balanceWithin evens out the gains of a piece's cells, which add up to nothing, along each axis in turn, the cheapest first.
func (c *currents) balanceWithin(fragment int, gains []float64) {
	for node := range gains {
		gains[node] = c.gain(fragment, node)
	}
	axes, shares := []int{0, 1, 2}, polynomial.Lobatto(c.grid.Degree).Weights
	slices.SortFunc(axes, func(i, j int) int { return cmp.Compare(c.resistance[fragment][i], c.resistance[fragment][j]) })
	for _, k := range axes {
		stride := c.stride(k)
		for line := range len(gains) / len(shares) {
			first, total, carried := line%stride+line/stride*stride*len(shares), 0.0, 0.0
			for i := range shares {
				total += gains[first+i*stride]
			}
			for i, share := range shares {
				node := first + i*stride
				before, _ := c.gatesAround(fragment, node, k)
				*before += carried
				carried, gains[node] = carried+gains[node]-share*total, share*total
			}
		}
	}
}
