// Package cut lets the curves and surfaces of a problem cut through the pieces of a grid, and integrates over the fragments.
package cut

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

// Fields are those whose jumps make the geometry.
type Fields struct {
	Domain core.Box
	Inside core.Field   // nil for the whole box
	Volume []core.Field // a, c and f: each side of a curved jump or kink gets fragments of its own
	// Boundary holds the places of parts, and the boundary data. Their jumps only divide the rules on the boundary.
	Boundary []core.Field
	Survey   *core.Survey
}

// Geometry is the level sets of some fields that are not planes normal to an axis.
type Geometry struct{ Fields }

// New finds the level sets.
func New(_ context.Context, f Fields) (*Geometry, error) { return &Geometry{f}, nil }

// Curved reports whether any level set may cut a piece.
func (g *Geometry) Curved() bool { return false }

// Resolve cuts some pieces further, until each sees its level sets as gently curved. It also returns, for each axis, the
// places of the corners at which u may be singular. They are among the edges.
func (g *Geometry) Resolve(_ context.Context, edges space.Subdivisions) (finer space.Subdivisions, corners [][]float64, err error) {
	return edges, make([][]float64, len(edges)), nil
}

// Mesh is a grid with its fragments.
type Mesh struct {
	*core.Partition
	Parts    []Fragment // in the order of the partition
	Contacts []Contact
	// Doubt is about the relative error that the geometry leaves, where it could not be followed to rounding.
	Doubt float64
}

// Fragment is the part of a piece that lies in the domain and on one side of every jump.
type Fragment struct {
	Piece int
	Place [core.MaxDim]int     // of the piece along each axis
	Whole bool                 // it fills the piece
	Inner [core.MaxDim]float64 // a point well inside it, on the unit box
}

// Contact joins fragments of neighbouring pieces that share some area of the face between them, across which u is continuous.
type Contact struct {
	Lower, Upper int32
	Axis         int8
}

// Cut finds the fragments on a grid that is at least as fine as one from Resolve.
func (g *Geometry) Cut(ctx context.Context, edges space.Subdivisions) (*Mesh, error) {
	panic("unwritten")
}

// Rule is a quadrature within one piece.
type Rule struct {
	Local   core.Points // from 0 to 1 along each axis of the piece
	Weights []float64   // positive; volumes or areas in the user's units
}

// Surface is a rule on some boundary of a fragment, or on an interface between two of one piece.
type Surface struct {
	Rule
	Normals  core.Points // of unit length in the user's units, out of Fragment
	Fragment int
	Other    int // the fragment across an interface, which is listed once; −1 on the boundary of the domain
	// Face is the face of the box that it lies on, or [core.NoFace].
	Face core.Face
	// Side is the side of the piece that it lies on, or [core.NoFace]. Full says that it covers that side, and is the tensor
	// product of Gauss rules.
	Side core.Face
	Full bool
}

// Rules returns, for one piece, a rule for each of its fragments unless it is whole, and all their surfaces. They integrate
// products of two polynomials of a degree along each axis, to near rounding in 2D. It may be called concurrently.
func (m *Mesh) Rules(piece, degree int) (volumes []Rule, surfaces []Surface) { panic("unwritten") }
