package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cullKernel tests a group of RBFs at a time against the hull, and then each survivor against all the boxes.
func cullKernel(dim int) string {
	f := begin(fmt.Sprintf("cull%dD", dim), "func(hits []uint64, rbfs, boxes []float32, used uint32, reach float32) int")
	rbfs, boxes, hits := base("rbfs"), base("boxes"), base("hits")
	first, count, used := GP64(), GP64(), Load(Param("used"), GP32())
	MOVQ(rbfs.Base, first)
	XORQ(count, count)
	reach := scalarParameter("reach")
	var hull [][2]Op
	for k := range dim {
		at := boxes.Offset(k*boxAxisBytes + boxHullBytes)
		hull = append(hull, [2]Op{broadcast(at), broadcast(at.Offset(4))})
	}
	// within returns a bit for each of the pairs of an RBF and a box, in n bytes of lanes, that are within reach.
	within := func(n int, parameter func(at, offset int) Op, box func(axis, offset int) [2]Op) (all reg.GPVirtual) {
		eachVector(n, func(offset int) {
			w := inRegister(parameter(0, offset))
			s := sub(w, w) // NaN unless the weight is finite
			for k := range dim {
				c, bounds := inRegister(parameter(centreAt(k), offset)), box(k, offset)
				t := mul(sub(c, clamp(c, bounds[0], bounds[1])), parameter(shapeAt(dim, k), offset))
				accumulate(s, t, t)
			}
			bits := notAbove(s, reach)
			if all == nil {
				all = bits
				return
			}
			SHLL(U8(offset/4), bits)
			ORL(bits, all)
		})
		return all
	}
	sweep("rbfs", groupBytes(dim), []Mem{rbfs}, func() {
		survivors := within(lineBytes,
			func(at, offset int) Op { return rbfs.Offset(at + offset) },
			func(k, _ int) [2]Op { return hull[k] })
		TESTL(survivors, survivors)
		JEQ(LabelRef("next"))
		eachBit(survivors, func(rbf reg.GPVirtual) {
			LEAQ(rbfs.Idx(rbf, 4), rbf)
			loaded := map[int]Op{}
			tiles := within(4*blockTiles, func(at, _ int) Op {
				if loaded[at] == nil {
					loaded[at] = broadcast(Mem{Base: rbf, Disp: at})
				}
				return loaded[at]
			}, func(k, offset int) [2]Op {
				low := boxes.Offset(k*boxAxisBytes + offset)
				return [2]Op{low, low.Offset(boxHighBytes)}
			})
			SUBQ(first, rbf)
			SHRQ(U8(2), rbf)
			ANDL(used, tiles)
			MOVL(rbf.As32(), hits.Idx(count, 8))
			MOVL(tiles, hits.Idx(count, 8).Offset(4))
			NEGL(tiles) // carries unless there is none
			ADCQ(U8(0), count)
		})
		Label("next")
	})
	Store(count, ReturnIndex(0))
	return f.end()
}

func boundKernel() string {
	f := begin("bound", "func(x, boxes []float32)")
	x, boxes := base("x"), base("boxes")
	sweep("x", lineBytes, []Mem{x}, func() {
		for side, extreme := range []func(...Op){VMINPS, VMAXPS} {
			v := load(x)
			if !*wide {
				v = apply(extreme, v, x.Offset(vectorBytes()))
			}
			VMOVSS(reduce(extreme, v), boxes.Offset(side*boxHighBytes))
		}
		ADDQ(U8(4), boxes.Base)
	})
	return f.end()
}
