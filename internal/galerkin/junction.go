package galerkin

import "github.com/pde/pde/core"

// mostMembers are the cells that share a node, and the outside.
const mostMembers = 1<<core.MaxDim + 1

type memberPairs [mostMembers][mostMembers]float64

// junction is a small connected network, in which each member has a surplus to get rid of.
type junction struct {
	members     int
	surplus     [mostMembers]float64
	conductance memberPairs // symmetric
	flow        memberPairs // from the first to the second

	// Of each member when it is removed: its links' shares of its conductance, and its share of each link between the others.
	shares [mostMembers][mostMembers]float64
	detour [mostMembers]memberPairs
}

func (j *junction) reset(members int) {
	j.members = members
	for a := range members {
		j.surplus[a], j.conductance[a], j.flow[a] = 0, [mostMembers]float64{}, [mostMembers]float64{}
	}
}

func (j *junction) join(a, b int, conductance float64) {
	j.conductance[a][b] += conductance
	j.conductance[b][a] += conductance
}

func (j *junction) send(from, to int, flow float64) {
	j.flow[from][to] += flow
	j.flow[to][from] -= flow
}

// strongest returns the member that conducts best.
func (j *junction) strongest() (member int) {
	most := 0.0
	for a := range j.members {
		for _, conductance := range j.conductance[a][:j.members] {
			if conductance > most {
				member, most = a, conductance
			}
		}
	}
	return member
}

// solve finds the flows of least energy that take every surplus to one member. It removes the others in turn, by the star–mesh
// transform, and never forms a potential: the conductances may differ by more than rounding could bear. It overwrites them.
func (j *junction) solve(sink int) {
	var order [mostMembers]int
	for i := range j.members {
		order[i] = (sink + 1 + i) % j.members
	}
	for n := range j.members - 1 {
		j.remove(order[n], order[n+1:j.members])
	}
	for n := j.members - 2; n >= 0; n-- {
		j.restore(order[n], order[n+1:j.members])
	}
}

func (j *junction) remove(star int, rest []int) {
	total := 0.0
	for _, a := range rest {
		total += j.conductance[star][a]
	}
	for m, a := range rest {
		j.shares[star][a] = j.conductance[star][a] / total
		j.surplus[a] += j.shares[star][a] * j.surplus[star]
		for _, b := range rest[:m] {
			j.detour[star][a][b] = 0
			if mesh := j.shares[star][a] * j.conductance[star][b]; mesh > 0 {
				j.join(a, b, mesh)
				j.detour[star][a][b] = mesh / j.conductance[a][b]
			}
		}
	}
}

func (j *junction) restore(star int, rest []int) {
	for m, a := range rest {
		j.send(star, a, j.shares[star][a]*j.surplus[star])
		for _, b := range rest[:m] {
			detour := j.detour[star][a][b] * j.flow[a][b]
			j.send(a, b, -detour)
			j.send(a, star, detour)
			j.send(star, b, detour)
		}
	}
}
