// Package pde solves multiscale elliptic problems with sparse networks of radial basis functions.
//
// [Load] reads a problem file, [Solve] solves a problem, [Result.Save] writes the model with its report, and [Open]
// reads a model back. Package core holds the interfaces of the components that a solve is made of.
package pde

// Version is the release of this module, as reports and models state it.
const Version = "0.1.0"
