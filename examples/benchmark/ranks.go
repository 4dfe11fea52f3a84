package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde"
	"github.com/pde/pde/examples/internal/timing"
)

// job is a run of pde-mpi on the electrode's pores.
type job struct {
	timing.Process
	report pde.EffectiveReport
}

// jobs holds the fastest run of each number of ranks.
type jobs map[int]job

var rankCounts = []int{1, 2, 3, 7}

// shared builds pde-mpi, and runs it under a launcher.
func (b bench) shared(launcher string) (jobs, error) {
	const turns = 3
	electrode, err := b.electrode()
	if err != nil {
		return nil, err
	}
	program, fastest := filepath.Join(b.dir, "pde-mpi"), jobs{}
	if _, err := succeeded(timing.Run(b.ctx, "go", "build", "-tags", "mpi", "-o", program, "./cmd/pde-mpi")); err != nil {
		return nil, err
	}
	for _, n := range slices.Repeat(rankCounts, turns) {
		words := append(strings.Fields(launcher), "-n", strconv.Itoa(n), program, "effective", electrode,
			"--phase", "0=1", "--axis", "z", "--threads", "1", "--json", "--out", filepath.Join(b.dir, "effective"))
		p, err := succeeded(timing.Run(b.ctx, words[0], words[1:]...))
		if err != nil {
			return nil, err
		}
		run := job{Process: p}
		if err := json.Unmarshal([]byte(p.Stdout), &run.report); err != nil {
			return nil, err
		}
		if before, seen := fastest[n]; !seen || p.Seconds < before.Seconds {
			fastest[n] = run
		}
	}
	return fastest, nil
}

func (j jobs) table() (string, error) {
	t := timing.NewTable("ranks", "seconds", "MB a rank", "iterations", "messages", "MB sent", "zz: cell-centred", "lower", "upper")
	for _, n := range rankCounts {
		r, messages, sent := j[n].report, "", ""
		if r.Ranks != nil {
			messages, sent = fmt.Sprintf("%.0f", r.Ranks.Messages), timing.TwoDigits(r.Ranks.Bytes/1e6)
		}
		zz := r.Effective["zz"]
		t.Row(strconv.Itoa(n), timing.TwoDigits(j[n].Seconds), megabytes(j[n].Process), strconv.Itoa(r.Iterations), messages, sent,
			digits(zz.CellCentred, 7), digits(zz.Lower, 7), digits(zz.Upper, 7))
	}
	return t.String(), nil
}

// projection scales the run of three ranks, of which one has two neighbours, by the rules that the page states.
func (j jobs) projection() (string, error) {
	const (
		side, machines, measuredSide, measuredRanks = 2048.0, 64.0, 256.0, 3
		shrinking, gatheredNodes                    = 6.5, 4096 // from level to level; for each rank
		latency, bandwidth                          = 30e-6, 1.25e9
	)
	one, inner := j[1], j[measuredRanks].report.Ranks
	area, volume := math.Pow(side/measuredSide, 2), math.Pow(side/measuredSide, 3)/machines
	sharedLevels := math.Floor(math.Log(one.report.Fraction*math.Pow(side, 3)/machines/gatheredNodes) / math.Log(shrinking))
	messages := inner.Messages * math.Pow(2, math.Log(volume*measuredRanks)/math.Log(shrinking))
	bytes := inner.Bytes*area + math.Pow(2, sharedLevels)*8*gatheredNodes*machines
	t := timing.NewTable("for each rank", "projected", "rule")
	t.Row("memory", timing.TwoDigits(float64(one.PeakBytes)*volume*(1+2*machines/side)/1e9)+" GB", "that of one rank here, by the voxels; 2 planes of ghosts on 32")
	t.Row("messages an iteration", timing.TwoDigits(messages), "twice as many for each further shared level, of which there is one for every 6.5 times the voxels")
	t.Row("MB an iteration", timing.TwoDigits(bytes/1e6), "by the area of a plane; and at most 2 MB for each visit to the gathered level")
	t.Row("seconds on the network, in all", timing.TwoDigits(float64(one.report.Iterations)*(messages*latency+bytes/bandwidth)), "30 µs a message and 10 Gbit/s, for as many iterations as here")
	t.Row("seconds of work, on one thread", timing.TwoDigits(one.Seconds*volume), "that of one rank here, by the voxels")
	return t.String(), nil
}
