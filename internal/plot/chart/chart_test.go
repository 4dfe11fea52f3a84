package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

func TestFineWavesLeaveNoMoire(t *testing.T) {
	for period, amplitude := range map[float64][2]float64{0.52: {0, 0.01}, 0.97: {0, 0.01}, 1.05: {0, 0.01}, 20: {0.95, 1}} { // in pixels
		r := Raster{Width: 800, Height: 1, Values: make([]float64, 800)}
		for i := range r.Values {
			r.Values[i] = math.Sin(2 * math.Pi * float64(i) / 4 / period)
		}
		if got := slices.Max(r.resized(200, 1)[5:195]); got < amplitude[0] || got > amplitude[1] {
			t.Errorf("a wave of %g pixels keeps the amplitude %g", period, got)
		}
	}
}

// A tick's label, with the offset, must be the value at its place.
func TestTicksTellTheTruth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lo := rapid.SampledFrom([]float64{-1, 1}).Draw(t, "sign") * math.Pow(10, rapid.Float64Range(-40, 40).Draw(t, "size"))
		r := Range{lo, lo + math.Abs(lo)*math.Pow(10, rapid.Float64Range(-10, 10).Draw(t, "length"))}
		s := newScale(Axis{Log: lo > 0 && rapid.Bool().Draw(t, "log")}, r, 0)
		ticks := s.ticks(6)
		if len(ticks) < 2 && !s.Log || len(ticks) == 0 || len(ticks) > 10 {
			t.Fatalf("ticks %v", ticks)
		}
		for _, tick := range ticks {
			v, err := strconv.ParseFloat(strings.ReplaceAll(tick.Label, "−", "-"), 64)
			if err != nil || math.Abs(s.place(v+s.offset)-tick.Value) > 1e-4 {
				t.Fatalf("tick %v with offset %g", tick, s.offset)
			}
		}
	})
}

func TestMapIsUprightAndBrightWhereHigh(t *testing.T) {
	m := Map{XRange: Range{0, 1}, YRange: Range{0, 1}, Content: func(int, int) (Content, error) {
		return Content{Image: Raster{Width: 2, Height: 2, Values: []float64{0, 1, 2, 3}}}, nil
	}}
	var file bytes.Buffer
	if err := (Figure{Panels: []Panel{m}, DPI: 72}).Write(&file, "png"); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	var last uint32
	for i := range 4 {
		_, green, _, _ := picture.At(left+10+i%2*(side-20), panelHeight-below-10-i/2*(side-20)).RGBA()
		if green <= last {
			t.Errorf("corner %d is no brighter than the one before", i)
		}
		last = green
	}
}

func TestTextStaysTextInSVG(t *testing.T) {
	const title = `</text><b a="1">&amp; $x$`
	lines := Lines{Y: Axis{Log: true}, Series: []Series{{X: []float64{1, 2, 3}, Y: []float64{0, math.NaN(), 5}}}}
	var file bytes.Buffer
	if err := (Figure{Title: title + "\x01", Panels: []Panel{lines}, DPI: 72}).Write(&file, "svg"); err != nil {
		t.Fatal(err)
	}
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(file.Bytes(), &svg); err != nil || !slices.Contains(svg.Texts, title+"?") || strings.Contains(file.String(), "NaN") {
		t.Errorf("texts %q; error %v", svg.Texts, err)
	}
}

func TestOnlySpikesAreLeftOut(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(r float64) float64
		most float64
	}{
		"a source":     {func(r float64) float64 { return 1 / r }, 10},
		"a slope":      {func(r float64) float64 { return r }, 1},
		"a lone peak":  {func(r float64) float64 { return math.Exp(-1e4 * (r - 0.01)) }, 1},
		"with outside": {func(r float64) float64 { return math.Sqrt(r - 0.75) }, 0.5},
	} {
		var values []float64
		for i := 1; i <= 10000; i++ {
			values = append(values, c.f(math.Sqrt(float64(i))/100))
		}
		if got := (Axis{}).Range(values).WithoutSpikes(values).Max; !(math.Abs(got/c.most-1) < 0.01) {
			t.Errorf("for %s the scale ends at %g, not %g", name, got, c.most)
		}
	}
}

func TestAVoidHasNoPlaceOnAConstantScale(t *testing.T) {
	s := newScale(Axis{}, Axis{}.Range([]float64{2, 2}), 0)
	if s.place(2) != 0.5 || !math.IsNaN(s.place(math.NaN())) {
		t.Errorf("the value is at %v, and the void at %v", s.place(2), s.place(math.NaN()))
	}
}

func TestALogarithmicAxisHasTwoTicks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		least := math.Pow(10, rapid.Float64Range(-20, 20).Draw(t, "least"))
		r := Range{least, least * math.Pow(10, rapid.Float64Range(0.01, 9).Draw(t, "decades"))}
		if ticks := newScale(Axis{Log: true}, r, 0).ticks(rapid.Float64Range(1, 8).Draw(t, "count")); len(ticks) < 2 {
			t.Fatalf("%v has the ticks %v", r, ticks)
		}
	})
}

func TestARippleOnALevelDoesNotSetTheScale(t *testing.T) {
	values := append(slices.Repeat([]float64{-5, -5.001}, 50), -4, -40)
	if shown := (Axis{}).Range(values).About(Level(values)); shown.Max != 0 || math.Abs(shown.Min+10) > 0.01 {
		t.Errorf("it is shown over %v", shown)
	}
	if level := Level([]float64{1, 1.1, 1.2}); level != 0 {
		t.Errorf("a slope has the level %g", level)
	}
}

func TestCharactersThatTheFontLacksAreReported(t *testing.T) {
	lacking := ""
	figure := Figure{Title: "ε − Ж 壁 壁", DPI: 36, Lacking: func(characters string) { lacking = characters }}
	figure.Panels = []Panel{Lines{X: Axis{Label: "高"}, Series: []Series{{X: []float64{0, 1}, Y: []float64{0, 1}}}}}
	if err := figure.Write(new(bytes.Buffer), "png"); err != nil || lacking != "壁高" {
		t.Errorf("got %q, %v", lacking, err)
	}
}
