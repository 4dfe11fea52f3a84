package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pde/pde"
)

// combinationsName is what `pde list` calls the table with the reasons for its refusals.
const combinationsName = "combinations"

// listCombinations prints a row for each method and sparsifier, and a column for each basis and formulation.
func listCombinations(w io.Writer, list []pde.Combination) {
	var rows [][]pde.Combination
	for i, c := range list {
		if i == 0 || c.Method != list[i-1].Method || c.Sparsifier != list[i-1].Sparsifier {
			rows = append(rows, nil)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], c)
	}
	fmt.Fprint(w, "method\tsparsifier")
	for _, c := range rows[0] {
		if c.Formulation == list[0].Formulation {
			fmt.Fprint(w, "\t", c.Basis)
		} else {
			fmt.Fprint(w, "\t", c.Formulation)
		}
	}
	for _, row := range rows {
		fmt.Fprintf(w, "\n%s\t%s", row[0].Method, row[0].Sparsifier)
		for _, c := range row {
			fmt.Fprint(w, "\t", verdict(c))
		}
	}
	fmt.Fprintf(w, "\n\nEach basis is with the formulation %s, and each other formulation with Gaussians.\n", list[0].Formulation)
}

func verdict(c pde.Combination) string {
	switch {
	case !c.Tried:
		return "?"
	case c.Refusal != nil:
		return "no"
	}
	return "yes"
}

// listRefusals prints each reason once.
func listRefusals(w io.Writer, list []pde.Combination) {
	var reasons []string
	for _, c := range list {
		if c.Refusal != nil {
			reasons = append(reasons, c.Refusal.Error())
		}
	}
	slices.Sort(reasons)
	fmt.Fprintf(w, "\n%s\n", strings.Join(slices.Compact(reasons), "\n"))
}
