// Package core holds what the components of pde share: problems, fields, networks and solutions; the
// interfaces [Basis], [Formulation], [Optimizer], [Sparsifier] and [Device]; their registry; and [Drive],
// the loop that runs them.
//
// Problems, fields and residuals are in the user's units. Networks live on the unit box.
package core
