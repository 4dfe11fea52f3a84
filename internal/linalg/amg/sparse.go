package amg

import "math"

// short is the upper half of a float64: all of its range, which float32 lacks, and 21 bits of its precision.
// Positive shorts compare as their values do, and negative ones are below 0.
type short int32

func shorten(v float64) short { return short((math.Float64bits(v) + 1<<31) >> 32) }

func (s short) float() float64 { return math.Float64frombits(uint64(s) << 32) }

type entry struct {
	node  int32
	value short
}

// sparse is a matrix in compressed rows. The entries of a row are in no order.
type sparse struct {
	starts  []int32
	entries []entry
}

// newSparse makes room for rows, given the length of row i in starts[i+1]. It keeps starts, and spare if that is
// large enough for the entries.
func newSparse(starts []int32, spare []entry) sparse {
	total := 0
	for i, length := range starts {
		total += int(length)
		starts[i] = int32(total)
	}
	if total > cap(spare) {
		spare = make([]entry, checkedSize(total))
	}
	return sparse{starts, spare[:total]}
}

func checkedSize(entries int) int {
	if entries > math.MaxInt32 {
		panic("amg: the network has too many links for 32-bit indices")
	}
	return entries
}

func (m *sparse) rows() int { return len(m.starts) - 1 }

func (m *sparse) row(i int32) []entry { return m.entries[m.starts[i]:m.starts[i+1]] }

func (m *sparse) bytes() int { return 4*cap(m.starts) + 8*cap(m.entries) }

func dot(row []entry, v []float64) float64 {
	sum := 0.0
	for _, e := range row {
		sum += e.value.float() * v[e.node]
	}
	return sum
}

// scatter adds factor·row to v.
func scatter(row []entry, factor float64, v []float64) {
	for _, e := range row {
		v[e.node] += factor * e.value.float()
	}
}

func rowSum(row []entry) float64 {
	sum := 0.0
	for _, e := range row {
		sum += e.value.float()
	}
	return sum
}

func (m *sparse) transposed(columns int) sparse {
	starts := make([]int32, columns+1)
	for _, e := range m.entries {
		starts[e.node+1]++
	}
	t := newSparse(starts, nil)
	for i := range int32(m.rows()) {
		for _, e := range m.row(i) {
			t.push(e.node, entry{i, e.value})
		}
	}
	t.rewind()
	return t
}

// keepColumns drops, in place, the entries of the other columns.
func (m *sparse) keepColumns(wanted []bool) {
	first, kept := int32(0), int32(0)
	for i, end := range m.starts[1:] {
		for _, e := range m.entries[first:end] {
			m.entries[kept] = e
			kept += oneIf(wanted[e.node])
		}
		first, m.starts[i+1] = end, kept
	}
	m.entries = m.entries[:kept]
}

// push fills the next place of row i by moving the row's start. Once all rows are full, rewind restores the starts.
func (m *sparse) push(i int32, e entry) {
	m.entries[m.starts[i]] = e
	m.starts[i]++
}

func (m *sparse) rewind() {
	copy(m.starts[1:], m.starts)
	m.starts[0] = 0
}

// oneIf compiles to no branch, which matters where the processor could not predict one.
func oneIf(condition bool) int32 {
	if condition {
		return 1
	}
	return 0
}
