package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// This file hides the differences between AVX2 and AVX-512 behind arithmetic on vectors of float32.

type vector = reg.VecVirtual

func isa() string {
	if *wide {
		return "AVX512"
	}
	return "AVX2"
}

func vectorBytes() int {
	if *wide {
		return 64
	}
	return 32
}

func newVector() vector {
	if *wide {
		return ZMM()
	}
	return YMM()
}

// function is the kernel being written.
type function struct {
	name    string
	control Mem // the caller's MXCSR, if it was changed
	slots   Mem // the next free slot for hold
}

// begin starts a kernel.
func begin(name, signature string) *function {
	f := &function{name: name + isa()}
	TEXT(f.name, 0, signature)
	Pragma("noescape")
	return f
}

// flushDenormals makes denormal numbers zero until the kernel ends: some CPUs take a hundred cycles over each.
func (f *function) flushDenormals() {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	f.control = AllocLocal(8)
	VSTMXCSR(f.control)
	bits := GP32()
	MOVL(f.control, bits)
	ORL(U32(flushToZero|denormalsAreZero), bits)
	MOVL(bits, f.control.Offset(4))
	VLDMXCSR(f.control.Offset(4))
}

// end finishes a kernel and returns its name.
func (f *function) end() string {
	if f.control.Base != nil {
		VLDMXCSR(f.control)
	}
	VZEROUPPER()
	RET()
	return f.name
}

// reserve makes aligned room for n calls of hold.
func (f *function) reserve(n int) {
	if !*wide {
		f.slots = Mem{Base: GP64()}
		LEAQ(AllocLocal(32*(n+1)).Offset(31), f.slots.Base)
		ANDQ(I8(-32), f.slots.Base)
	}
}

// hold keeps a loop's invariant: in its register with AVX-512, and on the stack with AVX2, which has too few.
func (f *function) hold(v vector) Op {
	if *wide {
		return v
	}
	slot := f.slots
	f.slots = slot.Offset(32)
	VMOVUPS(v, slot)
	return slot
}

func base(slice string) Mem            { return Mem{Base: Load(Param(slice).Base(), GP64())} }
func length(slice string) reg.Register { return Load(Param(slice).Len(), GP64()) }

func scalarParameter(name string) vector { return broadcast(Load(Param(name), XMM())) }

// sweep repeats body until the first slice is used up, moving every pointer on by step bytes.
func sweep(slice string, step int, pointers []Mem, body func()) {
	end := length(slice)
	LEAQ(pointers[0].Idx(end, 4), end)
	JMP(LabelRef("test"))
	Label("sweep")
	body()
	for _, p := range pointers {
		ADDQ(U32(step), p.Base)
	}
	Label("test")
	CMPQ(pointers[0].Base, end)
	JCS(LabelRef("sweep"))
}

// eachVector calls body with the offset of each vector in n bytes.
func eachVector(n int, body func(offset int)) {
	for offset := 0; offset < n; offset += vectorBytes() {
		body(offset)
	}
}

// eachBit runs body for each set bit of a 32-bit register, which it clears.
func eachBit(bits reg.GPVirtual, body func(index reg.GPVirtual)) {
	Label("bit")
	index := GP64()
	TZCNTL(bits, index.As32())
	body(index)
	BLSRL(bits, bits)
	JNE(LabelRef("bit"))
}

func broadcast(from Op) vector {
	v := newVector()
	VBROADCASTSS(from, v)
	return v
}

func constant(x float64) vector { return pattern(math.Float32bits(float32(x))) }

func pattern(bits uint32) vector {
	r, x := GP32(), XMM()
	MOVL(U32(bits), r)
	VMOVD(r, x)
	return broadcast(x)
}

func zero() vector {
	v := newVector()
	VXORPS(v, v, v)
	return v
}

// load returns a copy of an operand in a new register.
func load(from Op) vector {
	v := newVector()
	VMOVUPS(from, v)
	return v
}

func inRegister(a Op) vector {
	if v, ok := a.(vector); ok {
		return v
	}
	return load(a)
}

func apply(instruction func(...Op), a, b Op) vector {
	v := newVector()
	instruction(b, inRegister(a), v)
	return v
}

func add(a, b Op) vector { return apply(VADDPS, a, b) }
func sub(a, b Op) vector { return apply(VSUBPS, a, b) }
func mul(a, b Op) vector { return apply(VMULPS, a, b) }
func div(a, b Op) vector { return apply(VDIVPS, a, b) }

func clamp(a, low, high Op) vector { return apply(VMINPS, apply(VMAXPS, a, low), high) }

func sqrt(a vector) vector {
	v := newVector()
	VSQRTPS(a, v)
	return v
}

// accumulate adds a·b to sum in place, and returns it. A nil sum stands for zero.
func accumulate(sum vector, a, b Op) vector {
	if sum == nil {
		return mul(a, b)
	}
	VFMADD231PS(b, inRegister(a), sum)
	return sum
}

// notAbove returns a bit for each lane in which a ≤ b or a is NaN.
func notAbove(a vector, b Op) reg.GPVirtual {
	const notGreater = 0x1a
	bits := GP32()
	if *wide {
		k := K()
		VCMPPS(U8(notGreater), b, a, k)
		KMOVW(k, bits)
	} else {
		v := newVector()
		VCMPPS(U8(notGreater), b, a, v)
		VMOVMSKPS(v, bits)
	}
	return bits
}

// reduce folds each of up to four vectors to one number by an instruction, and returns those side by side.
func reduce(instruction func(...Op), vs ...vector) vector {
	pair := func(vs []vector) vector {
		a, b := vs[0], vs[len(vs)-1]
		return apply(instruction, apply(VUNPCKLPS, a, b), apply(VUNPCKHPS, a, b))
	}
	a := pair(vs[:min(2, len(vs))])
	b := a
	if len(vs) > 2 {
		b = pair(vs[2:])
	}
	v := apply(instruction, apply(VUNPCKLPD, a, b), apply(VUNPCKHPD, a, b))
	folded := XMM()
	if *wide {
		half := YMM()
		VEXTRACTF64X4(U8(1), v, half)
		instruction(v.AsY(), half, half)
		VEXTRACTF32X4(U8(1), half, folded)
		instruction(half.AsX(), folded, folded)
	} else {
		VEXTRACTF128(U8(1), v, folded)
		instruction(v.AsX(), folded, folded)
	}
	return folded
}
