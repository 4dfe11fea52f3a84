package run

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/problemfile"
)

// Identify returns a digest of what decides the report of a [Solve] by this version of the module.
func Identify(problem *problemfile.Problem, options Options, version string) (string, error) {
	if err := checkProblem(problem); err != nil {
		return "", err
	}
	p, err := newPlan(problem, options)
	if err != nil {
		return "", problem.Locate(err)
	}
	identity, err := p.identity(&core.Run{Job: p.job})
	if err != nil {
		return "", problem.Locate(err)
	}
	text := fmt.Appendf(nil, "%q %x %v %v %q", identity, problem.ExactDigest(), p.job.MaxTime, options.Check, version)
	for _, probe := range problem.Probes {
		text = fmt.Appendf(text, " %q %v", probe.Name, probe.At)
	}
	digest := sha256.Sum256(text)
	return fmt.Sprintf("%x", digest[:8]), nil
}

// identity lists all that decides the model, as the user gave it.
func (p *plan) identity(run *core.Run) (map[string]string, error) {
	identity := map[string]string{problemKey: p.problem.Fingerprint}
	for name, value := range p.problem.Parameters {
		identity["parameters."+name] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	for _, s := range p.given() {
		if s.Value != "" && s.Key != "max_time" {
			identity["solver."+s.Key] = s.Value
		}
	}
	if run.Start != nil {
		identity["solver.start"] = modelFingerprint(run.Start)
	}
	var err error
	if p.problem.Fingerprint == "" {
		identity[problemKey], err = sampledFingerprint(run.Problem)
	}
	return identity, err
}

// sampledFingerprint knows a problem built in Go by its fields' values at fixed points.
func sampledFingerprint(p *core.Problem) (string, error) {
	hash, random := sha256.New(), rand.New(rand.NewPCG(1, 1))
	fmt.Fprint(hash, p.Domain)
	unit := core.NewPoints(p.Domain.Dim(), 1024)
	for _, axis := range unit {
		for i := range axis {
			axis[i] = random.Float64()
		}
	}
	add := func(label string, unit core.Points, fields ...core.Field) error {
		for _, field := range fields {
			if field == nil {
				continue
			}
			values, err := core.Sample(field, p.Domain.FromUnit(unit))
			if err != nil {
				return err
			}
			fmt.Fprint(hash, label, values)
		}
		return nil
	}
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(p.Equation)) {
		errs = append(errs, add(name, unit, p.Equation[name]...))
	}
	if !p.Plain() {
		errs = append(errs, add("inside", unit, p.Inside))
		digestShape(hash, p, unit)
		return fmt.Sprintf("%x", hash.Sum(nil)), cmp.Or(errs...)
	}
	for i, condition := range p.Boundaries()[:2*p.Domain.Dim()] {
		face, onFace := core.Face(i), slices.Clone(unit)
		onFace[face.Axis()] = slices.Repeat([]float64{float64(face.Side())}, unit.Len())
		errs = append(errs, add(condition.Kind.String(), onFace, condition.Value, condition.Alpha))
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), cmp.Or(errs...)
}

// digestShape adds the sources and the conditions of a problem that is not plain. Its boundary is not known here, so the
// points serve on every face and off them, with every face's normal. Data may be invalid at them, and that is added too.
func digestShape(hash io.Writer, p *core.Problem, unit core.Points) {
	fmt.Fprint(hash, p.Axisymmetric, p.Sources)
	for _, part := range p.Boundaries() {
		fmt.Fprintf(hash, "%q %d", part.Name, part.Kind)
		for face := range core.Face(2 * p.Domain.Dim()) {
			onFace, normals := slices.Clone(unit), core.NewPoints(len(unit), unit.Len())
			onFace[face.Axis()] = slices.Repeat([]float64{float64(face.Side())}, unit.Len())
			normals[face.Axis()] = slices.Repeat([]float64{face.Normal()}, unit.Len())
			for _, field := range []core.Field{part.Where, part.Value, part.Alpha} {
				for _, points := range []core.Points{unit, onFace} {
					if field != nil {
						values, _ := core.SampleBoundary(field, p.Domain.FromUnit(points), normals)
						_ = binary.Write(hash, binary.LittleEndian, values) // a hash takes all that it is given
					}
				}
			}
		}
	}
}

// modelFingerprint knows a model by its numbers, wherever it is kept.
func modelFingerprint(s *core.Solution) string {
	hash := sha256.New()
	for _, n := range s.Networks {
		for _, array := range append(n.Arrays(), []float64{n.Offset}) {
			_ = binary.Write(hash, binary.LittleEndian, array) // a hash takes all that it is given
		}
	}
	return fmt.Sprintf("the model %x", hash.Sum(nil)[:8])
}
