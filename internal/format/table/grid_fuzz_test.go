package table

import "testing"

func FuzzReadGrid(f *testing.F) {
	f.Add("Rock, 2nd survey\nA;B;C\n1,5;1,5;−3\n;;\n4D-3;5;60", uint8(0))
	f.Add("# k\n 1.5  1.5 -3 # top\n\n .004 5 3π/2\n7", uint8(7))
	f.Add("```csv\n\"1,5\",\"1,5\",-3,\n4 × 10⁻³,5,60,\n```\n", uint8(6))
	f.Add("k\n1,5\n0,004\n", uint8(2))
	f.Fuzz(func(t *testing.T, text string, expected uint8) {
		const limit = 20
		g, err := ReadGrid(text, int(expected), limit)
		if err == nil && (len(g.Values) > limit || g.Ragged == nil && g.Rows*g.Columns != len(g.Values)) {
			t.Errorf("%d values stand in %d rows of %d", len(g.Values), g.Rows, g.Columns)
		}
	})
}
