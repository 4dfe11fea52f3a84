package chart

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Shape is the part of a map on which there is anything to show.
type Shape struct {
	Cover   Raster // 1 inside and 0 outside
	Outline []Segment
}

// Segment holds x and y at each of its ends.
type Segment [2][2]float64

// wash lays a colour over the frame, in proportion to the opacity of each pixel's cover.
func (f frame) wash(cover Raster, width, height int, colour color.NRGBA, opacity func(cover float64) float64) {
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	for i, share := range cover.resized(width, height) {
		colour.A = uint8(math.Round(0xff * opacity(share)))
		picture.SetNRGBA(i%width, height-1-i/width, colour)
	}
	f.DrawImage(f.Rectangle, picture)
}

// blankOutside whitens what the cover leaves free.
func (f frame) blankOutside(cover Raster, width, height int) {
	f.wash(cover, width, height, color.NRGBA{0xff, 0xff, 0xff, 0}, func(share float64) float64 { return 1 - share })
}

// strokeSegments draws those segments that begin and end within the frame, joined into lines where they meet.
func (f frame) strokeSegments(colour color.Color, width vg.Length, segments []Segment) {
	const rounding = 1e-9
	within := func(end [2]float64) bool {
		return max(math.Abs(f.x.place(end[0])-0.5), math.Abs(f.y.place(end[1])-0.5)) <= 0.5+rounding
	}
	var path vg.Path
	for _, s := range segments {
		if !within(s[0]) || !within(s[1]) {
			continue
		}
		if from := f.point(s[0][0], s[0][1]); len(path) == 0 || path[len(path)-1].Pos != from {
			path.Move(from)
		}
		path.Line(f.point(s[1][0], s[1][1]))
	}
	if len(path) > 0 {
		f.SetLineStyle(draw.LineStyle{Color: colour, Width: width})
		f.Stroke(path)
	}
}

// resizedKnown is resized for values of which some are NaN. It averages the others.
func (r Raster) resizedKnown(width, height int) []float64 {
	values, known := r, r
	values.Values, known.Values = make([]float64, len(r.Values)), make([]float64, len(r.Values))
	for i, v := range r.Values {
		if !math.IsNaN(v) {
			values.Values[i], known.Values[i] = v, 1
		}
	}
	means := values.resized(width, height)
	for i, share := range known.resized(width, height) {
		means[i] /= share
	}
	return means
}
