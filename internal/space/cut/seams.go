package cut

import (
	"slices"

	"github.com/pde/pde/core"
)

// Seams returns rules on the upper side of a piece along an axis, one for each pair of fragments that face each other there.
// Other lies in the next piece. It may be called concurrently.
func (m *Mesh) Seams(piece, axis, degree int) (seams []Surface) {
	at, side := m.grid.place(piece), core.Face(2*axis+1)
	neighbour := m.grid.neighbour(at, side)
	if neighbour < 0 {
		return nil
	}
	q, j := quadrature{frame: m.grid.frame(at), degree: degree}, m.joint(piece, side)
	p, n := j.plan(q.dim, nil), degree+1
	if !p.isPlain() {
		n = max(n, q.pointsUnder(p))
	}
	var normal vec
	normal[axis] = 1
	p.points(n, func(x vec, weight float64) {
		own, other := j.fragmentsAt(x)
		if own == void || other == void {
			return
		}
		own, other, x[axis] = own+int(m.First[piece]), other+int(m.First[neighbour]), 1
		i := slices.IndexFunc(seams, func(s Surface) bool { return s.Fragment == own && s.Other == other })
		if i < 0 {
			i, seams = len(seams), append(seams, q.newSurface(own, other, side, q.faceted(n)))
		}
		seams[i].addWithNormal(x, normal, weight*q.volume()/q.widths[axis])
	})
	return seams
}
