package modelfile

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
)

func sampleSnapshot() Snapshot {
	return Snapshot{
		Name: "plate", A: []string{"exp(k)", "eps"}, Parameters: map[string]float64{"eps": 0.1}, Sampled: true,
		Fields:    map[string]Cells{"k": {[]int{3, 2}, []float64{1, 2, 3, 4, 5, 6}}},
		Reference: "exact", ReferenceGrid: core.Grid{{-1, 0, 3}, {0, 0.5}}, ReferenceValues: []float64{6, 5, 4, 3, 2, 1},
	}
}

func TestKeptSnapshotStillOpens(t *testing.T) {
	got, err := ReadSnapshot("testdata/snapshot-v1.npz", sample(2, basis.Gaussian{}))
	if err != nil || !reflect.DeepEqual(got, sampleSnapshot()) {
		t.Errorf("got %+v; error %v", got, err)
	}
}

func TestFaultySnapshotsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Snapshot, *core.Solution){
		"another model":     func(_ *Snapshot, m *core.Solution) { m.Networks[1].Offset++ },
		"a has 3 entries":   func(s *Snapshot, _ *core.Solution) { s.A = append(s.A, "1") },
		"shape [6] in 2D":   func(s *Snapshot, _ *core.Solution) { s.Fields["k"] = Cells{[]int{6}, s.ReferenceValues} },
		"shape [2 0] in 2D": func(s *Snapshot, _ *core.Solution) { s.Fields["k"] = Cells{[]int{0, 2}, nil} },
		"do not ascend":     func(s *Snapshot, _ *core.Solution) { s.ReferenceGrid[0][1] = 9 },
	} {
		s, model := sampleSnapshot(), sample(2, basis.Gaussian{})
		spoil(&s, model)
		var file bytes.Buffer
		if err := s.Write(&file, model); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), "snapshot.npz")
		if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadSnapshot(path, sample(2, basis.Gaussian{})); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
