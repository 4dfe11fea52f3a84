package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lines is a line chart.
type Lines struct {
	Title, Note string
	X, Y        Axis
	Series      []Series
	YRange      *Range    // if not nil, all that is shown
	Ends        []float64 // where x is marked by a line across
}

// Series is a list of points. A point that an axis cannot show breaks the line.
type Series struct {
	Name  string // for the legend; may be empty
	X, Y  []float64
	Marks bool    // put a dot on each point
	Bars  []Range // if not nil, an upright bar through each point
}

// seriesColours are Okabe and Ito's, which colour-blind readers can tell apart.
var seriesColours = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff},
	{0xcc, 0x79, 0xa7, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

func (l Lines) draw(c draw.Canvas, _ float64) error {
	var xs, ys [][]float64
	margin := 0.0
	for _, s := range l.Series {
		xs, ys = append(xs, s.X), append(ys, s.Y)
		for _, bar := range s.Bars {
			ys = append(ys, []float64{bar.Min, bar.Max})
		}
		if s.Marks {
			margin = 0.04
		}
	}
	shown := l.Y.Range(ys...)
	if l.YRange != nil {
		l.Title, shown = JoinNotes(l.Title, l.YRange.beyond(shown)), *l.YRange
	}
	x, y := newScale(l.X, l.X.Range(xs...), margin), newScale(l.Y, shown, 0.05)
	f, legend := newFrame(c, l.Title, l.Note, x, y, lineWidth, side)
	for _, tick := range y.ticks(side / 40) {
		f.stroke(rule, 0.5, vg.Point{X: f.Min.X, Y: f.Y(tick.Value)}, vg.Point{X: f.Max.X, Y: f.Y(tick.Value)})
	}
	for _, end := range l.Ends {
		f.stroke(faint, 0.7, vg.Point{X: f.X(x.place(end)), Y: f.Min.Y}, vg.Point{X: f.X(x.place(end)), Y: f.Max.Y})
	}
	shrink := l.legendShrink(c.Max.X - legend.X)
	for i, s := range l.Series {
		colour := seriesColours[i%len(seriesColours)]
		for _, run := range l.runs(f, s) {
			drawRun(f, run, colour, s.Marks)
		}
		l.drawBars(f, s, colour)
		if s.Name != "" && legend.X < c.Max.X-30*shrink {
			c.StrokeLine2(draw.LineStyle{Color: colour, Width: 2}, legend.X, legend.Y+5, legend.X+swatch*shrink*shrink, legend.Y+5)
			legend.X += (swatch + afterSwatch) * shrink * shrink
			legend.X += write(c, legendSize*shrink, faint, legend, s.Name) + afterName*shrink*shrink
		}
	}
	return nil
}

// The legend's text, and the lengths beside it.
const legendSize, swatch, afterSwatch, afterName = 9.5, 12, 3, 10

// legendShrink returns the factor by which the legend's text fits a width. The lengths beside it shrink by its square.
func (l Lines) legendShrink(room vg.Length) vg.Length {
	const least, step = 0.75, 0.05 // smaller text cannot be read
	shrink := vg.Length(1)
	for ; shrink > least; shrink -= step {
		var width vg.Length
		for _, s := range l.Series {
			if s.Name != "" {
				width += style(legendSize*shrink, faint).Width(s.Name) + (swatch+afterSwatch+afterName)*shrink*shrink
			}
		}
		if width <= room {
			break
		}
	}
	return shrink
}

func (l Lines) drawBars(f frame, s Series, colour color.NRGBA) {
	serif := vg.Point{X: 3}
	for i, bar := range s.Bars {
		if !l.X.shows(s.X[i]) || !l.Y.shows(bar.Min) || !l.Y.shows(bar.Max) {
			continue
		}
		foot, top := f.point(s.X[i], bar.Min), f.point(s.X[i], bar.Max)
		f.stroke(colour, 1, foot.Sub(serif), foot.Add(serif), foot, top, top.Sub(serif), top.Add(serif))
	}
}

// runs returns the unbroken parts of a series.
func (l Lines) runs(f frame, s Series) (runs [][]vg.Point) {
	broken := true
	for i := range s.X {
		if !l.X.shows(s.X[i]) || !l.Y.shows(s.Y[i]) {
			broken = true
			continue
		}
		if broken {
			runs, broken = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], f.point(s.X[i], s.Y[i]))
	}
	return runs
}

// drawRun draws a line. One that turns too often to be followed becomes the band that it fills, which has no moiré.
func drawRun(f frame, run []vg.Point, colour color.NRGBA, marks bool) {
	if span := run[len(run)-1].Sub(run[0]); !marks && len(run) <= 2 && span.Dot(span) < 4 { // too short to see
		f.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: 1, Shape: draw.CircleGlyph{}}, run[0])
	} else if marks {
		for _, p := range run {
			f.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: 2.5, Shape: draw.CircleGlyph{}}, p)
		}
	}
	if turns(run) < lineWidth {
		f.stroke(colour, 1.2, simplified(run)...)
		return
	}
	var lower, upper []vg.Point
	for _, column := range columnsOf(run, 2) {
		lo, hi := extremes(column)
		x := (column[0].X + column[len(column)-1].X) / 2
		lower, upper = append(lower, vg.Point{X: x, Y: column[lo].Y}), append(upper, vg.Point{X: x, Y: column[hi].Y})
	}
	f.stroke(colour, 0.8, lower...)
	f.stroke(colour, 0.8, upper...)
	slices.Reverse(upper)
	colour.A = 0x90
	f.FillPolygon(colour, append(lower, upper...))
}

// turns counts the changes between rising and falling.
func turns(run []vg.Point) (count int) {
	var last vg.Length
	for i := 1; i < len(run); i++ {
		if rise := run[i].Y - run[i-1].Y; rise != 0 {
			if rise*last < 0 {
				count++
			}
			last = rise
		}
	}
	return count
}

// simplified keeps the ends and the extremes of each narrow column, which look the same as all of its points.
func simplified(run []vg.Point) (kept []vg.Point) {
	for _, column := range columnsOf(run, 0.25) {
		lo, hi := extremes(column)
		for _, i := range slices.Compact([]int{0, min(lo, hi), max(lo, hi), len(column) - 1}) {
			kept = append(kept, column[i])
		}
	}
	return kept
}

// columnsOf splits a line into pieces of at most the given width.
func columnsOf(run []vg.Point, width vg.Length) (columns [][]vg.Point) {
	start := 0
	for i, p := range run {
		if gap := p.X - run[start].X; gap > width || gap < -width {
			columns, start = append(columns, run[start:i]), i
		}
	}
	return append(columns, run[start:])
}

func extremes(points []vg.Point) (lowest, highest int) {
	for i, p := range points {
		if p.Y < points[lowest].Y {
			lowest = i
		}
		if p.Y > points[highest].Y {
			highest = i
		}
	}
	return lowest, highest
}
