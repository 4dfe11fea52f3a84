package plugins_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
)

func usePython(t *testing.T) {
	t.Helper()
	works := func(python string) bool {
		return exec.Command(python, "-c", "import grpc, google.protobuf").Run() == nil
	}
	if !slices.ContainsFunc([]string{"/usr/bin/python3", "python3"}, works) {
		t.Skip("no Python has grpcio and protobuf")
	}
	dir, err := filepath.Abs("python")
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PDE_PLUGIN_PATH", dir)
}

func sampleGrid(t *testing.T, f core.Field, grid core.Grid) []float64 {
	t.Helper()
	v, err := core.SampleGrid(f, grid)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestChannelsHaveTheirWidthAndAmplitude(t *testing.T) {
	usePython(t)
	const nx, ny, width, amplitude, contrast = 400, 400, 0.1, 0.05, 50
	domain := core.Box{Min: []float64{-1, 3}, Max: []float64{4, 5}}
	f := configure(t, "channels", domain, values{
		"count": numbers(1), "width": numbers(width), "amplitude": numbers(amplitude), "wavelength": numbers(0.01), "contrast": numbers(contrast),
	})[0]
	unit := randomGrid(nx, ny)
	v := sampleGrid(t, f, domain.FromUnit(unit))
	if slices.Min(v) != 1 || slices.Max(v) != contrast {
		t.Errorf("the values span [%g, %g]", slices.Min(v), slices.Max(v))
	}
	centres, inside := make([]float64, nx), make([]float64, ny)
	for i := range nx {
		for j := range ny {
			inside[j] = math.Log(v[j*nx+i]) / math.Log(contrast)
		}
		if got := stat.Mean(inside, nil); math.Abs(got/width-1) > 0.03 {
			t.Fatalf("column %d: width %g, want %g", i, got, width)
		}
		centres[i] = stat.Mean(unit[1], inside)
	}
	if got := stat.StdDev(centres, nil); math.Abs(got/amplitude-1) > 0.1 {
		t.Errorf("amplitude %g, want %g", got, amplitude)
	}
}

func TestChannelsAreOneFunctionForASeed(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	usePython(t)
	seeded := func(seed float64) core.Field {
		return configure(t, "channels", core.UnitBox(2), values{"seed": numbers(seed), "amplitude": numbers(0.01)})[0]
	}
	grid := randomGrid(30, 500)
	onGrid := sampleGrid(t, seeded(7), grid)
	scattered, err := core.Sample(seeded(7), grid.Points(0, grid.Len()))
	if err != nil || !slices.Equal(onGrid, scattered) {
		t.Errorf("scattered points differ from the grid; error %v", err)
	}
	if slices.Equal(onGrid, sampleGrid(t, seeded(-7), grid)) {
		t.Error("the seed changes nothing")
	}
	// Four channels 0.06 wide, too straight to meet.
	if share := stat.Mean(logs(onGrid), nil) / math.Log(100); math.Abs(share-0.24) > 0.01 {
		t.Errorf("channels fill %g of the domain, want 0.24", share)
	}
}

func logs(v []float64) []float64 {
	out := make([]float64, len(v))
	for i := range v {
		out[i] = math.Log(v[i])
	}
	return out
}

func TestChannelsRunFromTheirWrapper(t *testing.T) {
	usePython(t)
	dir := t.TempDir()
	if output, err := exec.Command("go", "build", "-o", dir, "./cmd/pde-plugin-channels").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	list := command(t, "list channels $PDE_PLUGIN_PATH="+dir)
	list.Env = append(list.Env, "PATH="+os.Getenv("PATH"), "PDE_PLUGIN_TIMEOUT=1m")
	// A module in the current folder must not be imported.
	if err := os.WriteFile(filepath.Join(list.Dir, "grpc.py"), []byte("raise SystemExit(9)"), 0o600); err != nil {
		t.Fatal(err)
	}
	expect(t, list, 0, "plugin channels 1.0.0", "wavelength")
}
