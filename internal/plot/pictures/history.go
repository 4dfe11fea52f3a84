package pictures

import (
	"errors"
	"slices"
	"strings"

	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/plot/chart"
)

// mostMarks is the number of points beyond which their dots would merge.
const mostMarks = 30

// History holds columns of history.csv.
type History struct {
	step, loss, rbfs []float64
	gradient         []float64 // the estimate of a search on lattices, whose loss is the estimate for u; otherwise nil
	onPieces         bool      // the steps are grids of pieces, and rbfs counts nodes
}

// ParseHistory reads the text of history.csv.
func ParseHistory(text string) (History, error) {
	names := []string{"step", "loss", "rbfs"}
	lattices := strings.Contains(strings.ToLower(text), "estimate")
	if lattices {
		names = append(names, "estimate_grad")
	}
	t, err := table.Read(text, names)
	if err != nil {
		return History{}, err
	}
	h := History{step: t.Columns[0], loss: t.Columns[1], rbfs: t.Columns[2], onPieces: strings.Contains(strings.ToLower(text), "degree")}
	if lattices {
		h.gradient = t.Columns[3]
	}
	return h, nil
}

func (h History) panels() ([]chart.Panel, error) {
	if len(h.step) == 0 {
		return nil, errors.New("the result holds no history")
	}
	series := func(name string, y []float64) chart.Series {
		return chart.Series{Name: name, X: h.step, Y: y, Marks: len(h.step) <= mostMarks}
	}
	steps := chart.Axis{Label: "step", Whole: true}
	loss := chart.Lines{Title: "Loss", X: steps, Y: chart.Axis{Label: "loss", Log: true}, Series: []chart.Series{series("", h.loss)}}
	count := chart.Lines{Title: "RBF count", X: steps, Y: chart.Axis{Label: "RBFs of u", Whole: true}, Series: []chart.Series{series("", h.rbfs)}}
	if h.gradient != nil {
		loss.Title, loss.Y.Label = "Estimated error", "relative error"
		loss.Series = []chart.Series{series("u", h.loss), series("gradient", h.gradient)}
		loss.X.Label, count.X.Label, count.Y.Log = "lattice", "lattice", true
	}
	if h.onPieces {
		loss.X.Label, count.X.Label, count.Title, count.Y.Label = "grid", "grid", "Node count", "nodes of u"
	}
	if slices.Min(h.loss) < 0 { // an energy
		loss.Title, loss.Y.Label, loss.Y.Log = "Energy", "energy", false
	}
	if r := loss.Y.Range(h.loss, h.gradient); r.Min > r.Max { // nothing is positive
		loss.Y.Log = false
	}
	return []chart.Panel{loss, count}, nil
}
