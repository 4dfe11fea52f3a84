// Command _asm writes the vector kernels of package cpu for one instruction set. Run it with go generate.
package main

import (
	"flag"
	"fmt"
	"go/format"
	"log"
	"os"
	"regexp"
	"strings"

	. "github.com/mmcloughlin/avo/build"
)

// The layout of memory, in bytes, as in ../layout.go.
const (
	lineBytes    = 64              // a tile of points, or one parameter of a group of RBFs
	blockTiles   = 32              // tiles in a block
	rowBytes     = 33 * lineBytes  // one number for each point of a block
	boxHighBytes = 4 * blockTiles  // from a box's lower bound to its upper
	boxHullBytes = 8 * blockTiles  // from an axis's boxes to the two bounds of their hull
	boxAxisBytes = 12 * blockTiles // from one axis's boxes to the next
)

func centreAt(axis int) int     { return (1 + axis) * lineBytes }
func shapeAt(dim, axis int) int { return (1 + dim + axis) * lineBytes }
func groupBytes(dim int) int    { return (1 + 2*dim) * lineBytes }

var wide = flag.Bool("avx512", false, "write AVX-512 rather than AVX2")

func main() {
	flag.Parse()
	ConstraintExpr("!purego")
	var table strings.Builder
	fmt.Fprintf(&table, "\nvar %s = kernels{\nmulAdd: %s,\nadd: %s,\nsumSquares: %s,\nbound: %s,\n",
		strings.ToLower(isa()), mulAddKernel(), addKernel(), sumSquaresKernel(), boundKernel())
	fmt.Fprintf(&table, "cull: [...]cullFunc{%s, %s, %s},\n", cullKernel(1), cullKernel(2), cullKernel(3))
	fmt.Fprintf(&table, "update: [...]updateFunc{%s, %s, %s},\n", updateKernel(1), updateKernel(2), updateKernel(3))
	table.WriteString("passes: map[variant]passes{\n")
	for _, p := range profiles {
		for dim := 1; dim <= 3; dim++ {
			for _, axes := range axisSets(dim) {
				v := variant{p, dim, axes}
				fmt.Fprintf(&table, "{%q, %d, %#b}: {%s, %s},\n", strings.ToLower(p.name), dim, axes, v.forward(), v.backward())
			}
		}
	}
	table.WriteString("},\n}\n")
	Generate()
	if err := finish(flag.Lookup("out").Value.String(), flag.Lookup("stubs").Value.String(), table.String()); err != nil {
		log.Fatal(err)
	}
}

// axisSets lists the sets of derivatives that have a kernel, as bits: none, each alone, and all.
func axisSets(dim int) []int {
	sets := []int{0}
	for k := range dim {
		sets = append(sets, 1<<k)
	}
	if dim > 1 {
		sets = append(sets, 1<<dim-1)
	}
	return sets
}

// finish appends the table of kernels to their declarations. It also refuses AVX2 code that has overflowed into
// the registers of AVX-512, which avo hands out without a warning.
func finish(assembly, stubs, table string) error {
	code, err := os.ReadFile(assembly)
	if err != nil {
		return err
	}
	if register := regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b`).Find(code); register != nil && !*wide {
		return fmt.Errorf("%s uses %s, which AVX2 lacks", assembly, register)
	}
	if code, err = os.ReadFile(stubs); err != nil {
		return err
	}
	if code, err = format.Source(append(code, table...)); err != nil {
		return err
	}
	return os.WriteFile(stubs, code, 0o644)
}
