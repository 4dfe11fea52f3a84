package problemfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
)

const squareFile = "[domain]\nx = [0, 1]\ny = [0, 1]\n[equation]\na = 1\n[boundary]\nall = { neumann = 0 }\n"

func parseSquare(t *testing.T, overrides ...string) *Problem {
	t.Helper()
	p, err := Parse("square.toml", squareFile, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestFacesGetTheirOwnNormal(t *testing.T) {
	p := parseSquare(t, "boundary.all.neumann=2*n_x + n_y")
	for face, want := range []core.Constant{-2, 2, -1, 1} {
		if p.Boundary[face].Value != want {
			t.Errorf("%v has %v", core.Face(face), p.Boundary[face].Value)
		}
	}
	if _, reads := p.Rest.Value.(core.NormalField); !reads || !p.Plain() || !p.Shapely() {
		t.Errorf("the rest is %T; plain %v, shapely %v", p.Rest.Value, p.Plain(), p.Shapely())
	}
	hidden, err := Parse("square.toml", "[parameters]\nn_x = 5\n"+squareFile, []string{"boundary.all.neumann=n_x"})
	if err != nil || hidden.Boundary[core.XMin].Value != core.Constant(5) || hidden.Shapely() {
		t.Errorf("a parameter must hide the normal: %v", err)
	}
}

func TestFingerprintCoversShapes(t *testing.T) {
	seen := map[string]string{}
	for _, override := range []string{
		"equation.a=1", "domain.inside=x < 0.5", "domain.inside=x < 0.6", "domain.axisymmetric=true",
		"sources.s={at = [0, 0], rate = 1}", "sources.s={at = [0, 0], rate = 2}", "sources.s={at = [0, 1], rate = 1}",
		"boundary.p={where = x < 0.5, dirichlet = 0}", "boundary.p={where = x < 0.6, dirichlet = 0}", "boundary.p={where = x < 0.5, neumann = 0}",
	} {
		fingerprint := parseSquare(t, override).Fingerprint
		if seen[fingerprint] != "" {
			t.Errorf("%s and %s have one fingerprint", override, seen[fingerprint])
		}
		seen[fingerprint] = override
	}
}

func TestFaultsInShapes(t *testing.T) {
	for overrides, want := range map[string]string{
		"boundary.xmni.dirichlet=0":                          `did you mean "xmin"`,
		"boundary.xmin={where = y < 1, dirichlet = 0}":       "a name of your own",
		"boundary.p.where=y < 1":                             "give one condition",
		"equation.f=n_x":                                     "only boundary data may read the normal",
		"domain.axisymmetric=yes":                            "true or false",
		"domain.axisymmetric=true;boundary.xmin.dirichlet=0": "is the axis",
		"sources.s=[0, 0]":                                   "needs a point and a rate",
		"sources.s={at = [0, 0], rates = 1}":                 `did you mean "rate"`,
	} {
		if _, err := Parse("square.toml", squareFile, strings.Split(overrides, ";")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", overrides, err, want)
		}
	}
}

func TestCellsMayLackDataOutside(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "k.csv"), []byte("1,2,nan,nan\n1,0,nan,nan\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := Parse(filepath.Join(dir, "cells.toml"), squareFile, []string{"fields.k.file=k.csv", "equation.a=k", "domain.inside=isfinite(k) and k > 0"})
	if err != nil {
		t.Fatal(err)
	}
	specs := []core.FieldSpec{equation.Diffusion}
	guarded, err := p.Guarded(specs)
	if err != nil {
		t.Fatal(err)
	}
	s, err := core.NewSurvey(t.Context(), guarded, specs, 0)
	if err != nil || len(s.Jumps[0]) != 2 || len(s.Jumps[1]) != 1 || s.Curved {
		t.Errorf("%+v, %v", s, err)
	}
}
