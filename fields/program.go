package fields

import (
	"slices"
	"sync"
)

// blockSize is the number of points that a program takes at once: few enough for its columns to stay in the cache.
const blockSize = 256

// program computes some nodes of a graph from others, a column of values at a time.
type program struct {
	inputs    []nodeID // input i is in column i
	outputs   []int    // the column of each wanted node
	steps     []step
	constants map[int]float64 // by column
	columns   int
	idle      sync.Pool // of *scratch
}

type step struct {
	kernel kernel
	out    int
	args   [3]int
}

// compile returns the program for the wanted nodes. Its inputs are the coordinates, the named fields and the nodes
// that are given.
func compile(g *graph, wanted []nodeID, given func(node) bool) *program {
	p := &program{constants: map[int]float64{}}
	isInput := func(n node) bool { return n.kind == axisNode || n.kind == fieldNode || given(n) }
	uses := make([]int, len(g.nodes))
	for _, id := range wanted {
		uses[id]++
	}
	column := make([]int, len(g.nodes))
	for id, n := range slices.Backward(g.nodes) {
		switch {
		case uses[id] == 0:
		case isInput(n):
			column[id], p.inputs = p.newColumn(), append(p.inputs, nodeID(id))
		default:
			for _, operand := range n.operands() {
				uses[operand]++
			}
		}
	}
	var free []int // columns whose values have had their last use
	for id, n := range g.nodes {
		if uses[id] == 0 || isInput(n) {
			continue
		}
		if n.kind == constantNode {
			column[id] = p.newColumn()
			p.constants[column[id]] = n.value()
			continue
		}
		s := step{kernel: kernelOf(n.name)}
		for i, operand := range n.operands() {
			s.args[i] = column[operand]
			uses[operand]--
			if uses[operand] == 0 && g.nodes[operand].kind == operationNode && !given(g.nodes[operand]) {
				free = append(free, column[operand])
			}
		}
		if last := len(free) - 1; last >= 0 {
			s.out, free = free[last], free[:last]
		} else {
			s.out = p.newColumn()
		}
		column[id], p.steps = s.out, append(p.steps, s)
	}
	for _, id := range wanted {
		p.outputs = append(p.outputs, column[id])
	}
	return p
}

func (p *program) newColumn() int {
	p.columns++
	return p.columns - 1
}

// scratch is the memory of one run of a program.
type scratch struct {
	own     [][]float64 // a block for each column
	columns [][]float64 // the same, but that an input may lie in the caller's memory
}

func (p *program) newScratch() *scratch {
	s := &scratch{own: slices.Collect(slices.Chunk(make([]float64, p.columns*blockSize), blockSize))}
	s.columns = slices.Clone(s.own)
	for column, value := range p.constants {
		fill(s.own[column], value)
	}
	return s
}

// run sets each of results to an output of the program.
func (p *program) run(inputs []source, results ...[]float64) {
	s, ok := p.idle.Get().(*scratch)
	if !ok {
		s = p.newScratch()
	}
	columns := s.columns
	for start, total := 0, len(results[0]); start < total; start += blockSize {
		n := min(blockSize, total-start)
		for i, input := range inputs {
			columns[i] = input.block(start, s.own[i][:n])
		}
		for _, step := range p.steps {
			step.kernel(columns[step.out][:n], columns[step.args[0]], columns[step.args[1]], columns[step.args[2]])
		}
		for i, column := range p.outputs {
			copy(results[i][start:], columns[column][:n])
		}
	}
	clear(columns[:len(inputs)])
	p.idle.Put(s)
}

// source gives an input at every point: point i has values[i/repeat % len(values)]. On a grid this spreads the
// values along one axis over the others.
type source struct {
	values []float64
	repeat int
}

// block returns the input at len(room) points from start, in room unless it lies ready.
func (s source) block(start int, room []float64) []float64 {
	j := start / s.repeat % len(s.values)
	if s.repeat == 1 {
		if j+len(room) <= len(s.values) {
			return s.values[j : j+len(room)]
		}
		for done := 0; done < len(room); j = 0 {
			done += copy(room[done:], s.values[j:])
		}
		return room
	}
	for rest, left := room, s.repeat-start%s.repeat; len(rest) > 0; left = s.repeat {
		n := min(left, len(rest))
		fill(rest[:n], s.values[j])
		rest, j = rest[n:], j+1
		if j == len(s.values) {
			j = 0
		}
	}
	return room
}

// fill sets every element of a slice that is not empty. Copies that double in length use vector instructions.
func fill(values []float64, v float64) {
	done := min(8, len(values))
	for i := range done {
		values[i] = v
	}
	for done < len(values) {
		done += copy(values[done:], values[:done])
	}
}
