package eclipse

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

// FuzzRead demands that an array keeps to the limit, and reads the same when written out plainly.
func FuzzRead(f *testing.F) {
	f.Add("PERMX 2*1.5 -3 4.0-003 5 60/")
	f.Add("-- PERMX\nNOECHO\nPORO\n6* /\nPERMX -- mD/ft\n2*1.5 -3 -- 7\n4D-3 5 60 / 8\nPERMY\n6*1 /")
	f.Add("INCLUDE\n'a/b' /\nBOX\n1 1 1 1 1 1 /\nENDBOX\nPERMX\n6*.004\n/\nCOPY\nPERMX PERMY /\n/")
	f.Add("TITLE\nfield\nSPECGRID\n3 2 1 1 F /\nDIMENS\n2*3 1 /\npermx\n999*1 /\nMULTIPLY\n'PERMX' 2 /\n/")
	f.Fuzz(func(t *testing.T, text string) {
		const limit = 1000
		Keywords(text)
		got, err := Read(text, "permx", limit)
		if err != nil || len(got.Values) == 0 {
			return
		}
		words := []string{"PERMX"}
		for _, v := range got.Values {
			words = append(words, strconv.FormatFloat(v, 'g', -1, 64))
		}
		again, err := Read(strings.Join(words, "\n")+"\n/", "PERMX", limit)
		if err != nil || len(got.Values) > limit || !slices.Equal(got.Values, again.Values) {
			t.Errorf("%v reads again as %v; error %v", got.Values, again.Values, err)
		}
	})
}
