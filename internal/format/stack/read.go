package stack

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/pde/pde/internal/cells"
	"github.com/pde/pde/internal/support/machine"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/support/parallel"
)

// bytes returns the memory that reading some planes takes: so much a voxel, and what decoding needs.
func (s *Stack) bytes(planes Range, perVoxel int) float64 {
	return float64(s.area())*float64(planes.count()*perVoxel) + s.buffer + s.scratch*float64(min(parallel.Threads(), planes.count()))
}

// checkMemory refuses the stack, with the estimate, if so many bytes are not free. Each way of reading checks its own need.
func (s *Stack) checkMemory(bytes float64) error {
	const surelyFree = 16 << 20 // not worth asking the system for
	if bytes <= surelyFree {
		return nil
	}
	if free := float64(machine.FreeMemory()); bytes > free {
		return s.refusal(fmt.Errorf("is too large for memory: its %s voxels need about %.3g GB, and %.3g GB are free; crop it or bin it",
			number.Shape(s.Shape), bytes/1e9, free/1e9))
	}
	return nil
}

// check refuses planes that the stack does not have, or for which there are not so many bytes a voxel.
func (s *Stack) check(planes Range, perVoxel int) error {
	if planes.First < 0 || planes.count() < 1 || planes.End > s.All().End {
		return s.refusal(fmt.Errorf("has %d planes, and was asked for those from %d up to %d", s.All().End, planes.First, planes.End))
	}
	return s.checkMemory(s.bytes(planes, perVoxel))
}

// Labels returns label(value) for each voxel of some planes, and the number of voxels that have each label. The function
// is called from several goroutines, also with NaN and with values that do not occur.
func (s *Stack) Labels(ctx context.Context, planes Range, label func(value float64) byte) (labels []byte, counts [256]int, err error) {
	if err := s.check(planes, 1); err != nil {
		return nil, counts, err
	}
	if labels, counts, err = s.scanLabels(ctx, planes, s.labeller(label)); err != nil {
		return nil, counts, s.refusal(err)
	}
	return labels, counts, nil
}

// scanLabels labels each plane as it is read, and counts the labels.
func (s *Stack) scanLabels(ctx context.Context, planes Range, labelPlane func(labels, raw []byte)) (labels []byte, counts [256]int, err error) {
	labels = machine.Large[byte](s.area() * planes.count())
	var mutex sync.Mutex
	err = s.source.scan(ctx, planes, func(z int, raw []byte) error {
		plane := labels[(z-planes.First)*s.area():][:s.area()]
		labelPlane(plane, raw)
		own := countBytes(plane)
		mutex.Lock()
		defer mutex.Unlock()
		for i, n := range own {
			counts[i] += n
		}
		return nil
	})
	return labels, counts, err
}

// labeller returns the function that labels samples. Those of 8 or 16 bits are looked up.
func (s *Stack) labeller(label func(float64) byte) func(labels, raw []byte) {
	if s.Sample.Bytes > 2 {
		return func(labels, raw []byte) {
			s.inRuns(raw, func(value float64, first, end int) bool {
				run, l := labels[first:end], label(value)
				for i := range run {
					run[i] = l
				}
				return true
			})
		}
	}
	table := make([]byte, 1<<(8*s.Sample.Bytes))
	for i, value := range s.everyValue() {
		table[i] = label(value)
	}
	if s.Sample.Bytes == 1 {
		return func(labels, raw []byte) { translate(labels, raw, (*[256]byte)(table)) }
	}
	return func(labels, raw []byte) {
		for i := range labels {
			labels[i] = table[binary.LittleEndian.Uint16(raw[2*i:])]
		}
	}
}

// everyValue returns the value of each pattern of 8 or 16 bits.
func (s *Stack) everyValue() []float64 {
	values := make([]float64, 1<<(8*s.Sample.Bytes))
	raw := make([]byte, 0, 2*len(values))
	for i := range values {
		raw = append(raw, byte(i), byte(i>>8))[:(i+1)*s.Sample.Bytes]
	}
	s.Sample.Convert(values, raw)
	return values
}

// inBlocks gives visit the values of some samples, a few at a time, until it returns false.
func (s *Stack) inBlocks(raw []byte, visit func(first int, values []float64) bool) bool {
	const block = 1024 // stays in the nearest cache
	count := len(raw) / s.Sample.Bytes
	buffer := make([]float64, min(block, count))
	for first := 0; first < count; first += block {
		values := buffer[:min(block, count-first)]
		s.Sample.Convert(values, raw[first*s.Sample.Bytes:])
		if !visit(first, values) {
			return false
		}
	}
	return true
}

// inRuns is inBlocks for runs of one value.
func (s *Stack) inRuns(raw []byte, visit func(value float64, first, end int) bool) bool {
	return s.inBlocks(raw, func(first int, values []float64) bool {
		for i, end := 0, 1; i < len(values); i, end = end, end+1 {
			for end < len(values) && cells.Identical(values[end], values[i]) {
				end++
			}
			if !visit(values[i], first+i, first+end) {
				return false
			}
		}
		return true
	})
}

func translate(out, in []byte, table *[256]byte) {
	for i, b := range in[:len(out)] {
		out[i] = table[b]
	}
}

func countBytes(data []byte) (counts [256]int) {
	const word, ones = 8, 0x0101010101010101
	for ; len(data) >= word; data = data[word:] {
		if binary.LittleEndian.Uint64(data) == ones*uint64(data[0]) { // as mostly in a segmented image
			counts[data[0]] += word
			continue
		}
		for _, b := range data[:word] {
			counts[b]++
		}
	}
	for _, b := range data {
		counts[b]++
	}
	return counts
}

// errEnough ends a scan that has found what it looked for.
var errEnough = errors.New("enough has been read")

// Read returns the values of some planes, exactly: as labels if there are at most 256 different ones, and otherwise in
// the narrowest type that holds them.
func (s *Stack) Read(ctx context.Context, planes Range) (cells.Values, error) {
	if err := s.check(planes, 1); err != nil {
		return nil, err
	}
	labelled, err := s.readLabelled(ctx, planes)
	switch {
	case err == nil:
		return labelled, nil
	case !errors.Is(err, errEnough):
		return nil, s.refusal(err)
	}
	narrowest, err := s.narrowest(ctx, planes)
	if err != nil {
		return nil, s.refusal(err)
	}
	if err := s.check(planes, narrowest.Bytes()); err != nil {
		return nil, err
	}
	values, set := narrowest.Make(s.area() * planes.count())
	err = s.source.scan(ctx, planes, func(z int, raw []byte) error {
		s.inBlocks(raw, func(first int, block []float64) bool {
			set((z-planes.First)*s.area()+first, block)
			return true
		})
		return nil
	})
	if err != nil {
		return nil, s.refusal(err)
	}
	return values, nil
}

// readLabelled numbers the values as it meets them, and then puts them in order. If they are too many it returns errEnough.
func (s *Stack) readLabelled(ctx context.Context, planes Range) (*cells.Labelled, error) {
	if s.Sample.Bytes == 1 {
		return s.readBytes(ctx, planes)
	}
	labels := machine.Large[byte](s.area() * planes.count())
	var mutex sync.Mutex
	var all distinct
	err := s.source.scan(ctx, planes, func(z int, raw []byte) error {
		plane := labels[(z-planes.First)*s.area():][:s.area()]
		var own distinct
		few := s.inRuns(raw, func(value float64, first, end int) bool {
			label, ok := own.add(value, end-first)
			for i := first; i < end; i++ {
				plane[i] = label
			}
			return ok
		})
		mutex.Lock()
		shared, fewInAll := all.merge(&own)
		mutex.Unlock()
		if !few || !fewInAll {
			return errEnough
		}
		translate(plane, plane, shared)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return inOrder(labels, all.values, all.counts), nil
}

func (s *Stack) readBytes(ctx context.Context, planes Range) (*cells.Labelled, error) {
	labels, counts, err := s.scanLabels(ctx, planes, func(labels, raw []byte) { copy(labels, raw) })
	if err != nil {
		return nil, err
	}
	return inOrder(labels, s.everyValue(), counts[:]), nil
}

// inOrder numbers the labels anew, so that they count the values that occur from the least.
func inOrder(labels []byte, values []float64, counts []int) *cells.Labelled {
	l := &cells.Labelled{Labels: labels}
	for i, value := range values {
		if counts[i] > 0 {
			l.Table = append(l.Table, value)
		}
	}
	slices.SortFunc(l.Table, ascending)
	l.Table = slices.CompactFunc(l.Table, cells.Identical)
	var places [256]byte
	for i, value := range values {
		place, _ := slices.BinarySearchFunc(l.Table, value, ascending)
		places[i] = byte(place)
	}
	parallel.For(len(labels), 1<<20, func(lo, hi int) { translate(labels[lo:hi], labels[lo:hi], &places) })
	return l
}

// widest returns the type that holds any sample.
func (s *Stack) widest() cells.Type {
	if t, ok := cells.TypeNamed(s.Sample.String()); ok {
		return t
	}
	return cells.Float64
}

// narrowest looks at the planes for as long as a type that is narrower than their own may hold them.
func (s *Stack) narrowest(ctx context.Context, planes Range) (cells.Type, error) {
	left := s.widest().Narrower()
	if left == nil {
		return s.widest(), nil
	}
	var mutex sync.Mutex
	err := s.source.scan(ctx, planes, func(_ int, raw []byte) error {
		own := s.widest().Narrower()
		s.inBlocks(raw, func(_ int, values []float64) bool {
			own = slices.DeleteFunc(own, func(t cells.Type) bool { return !t.Holds(values) })
			return len(own) > 0
		})
		mutex.Lock()
		defer mutex.Unlock()
		left = slices.DeleteFunc(left, func(t cells.Type) bool { return !slices.Contains(own, t) })
		if len(left) == 0 {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return append(left, s.widest())[0], err
}
