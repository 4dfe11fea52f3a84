package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
)

// The side of the electrode in voxels, and its labels. Its pores are 0.
const electrodeSide, activeLabel, binderLabel = 256, 85, 170

// electrode returns the path of the electrode's image. Without -images it writes overlapping grains of the same size and labels, once.
func (b bench) electrode() (string, error) {
	if b.images != "" {
		return filepath.Join(b.images, electrodeFile), nil
	}
	path := filepath.Join(b.dir, "grains.npy")
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	const n, grains, radius, coat = electrodeSide, 2600, 10, 2 // they leave about half as pores
	labels, random := make([]byte, n*n*n), rand.New(rand.NewPCG(1, 1))
	for grain := range grains {
		reach, span := radius+coat, n+2*radius
		centre := [3]int{random.IntN(span) - radius, random.IntN(span) - radius, random.IntN(span) - radius}
		for z := max(0, centre[2]-reach); z < min(n, centre[2]+reach); z++ {
			for y := max(0, centre[1]-reach); y < min(n, centre[1]+reach); y++ {
				for x := max(0, centre[0]-reach); x < min(n, centre[0]+reach); x++ {
					dx, dy, dz, label := x-centre[0], y-centre[1], z-centre[2], &labels[x+n*(y+n*z)]
					switch squared := dx*dx + dy*dy + dz*dz; {
					case squared < radius*radius:
						*label = activeLabel
					case squared < reach*reach && grain%2 == 0 && *label == 0:
						*label = binderLabel
					}
				}
			}
		}
	}
	return path, os.WriteFile(path, append(cubeHeader(n), labels...), 0o600)
}

// whichElectrode tells the reader of a page what was measured.
func (b bench) whichElectrode() (string, error) {
	if b.images != "" {
		return "This page was made with the real electrode.", nil
	}
	return "**This page was made without `-images`, so its electrode is the seeded grains.**", nil
}

// cubeHeader begins a .npy file of side³ bytes, and has room for them.
func cubeHeader(side int) []byte {
	const headerBytes = 118 // with the ten before it, a multiple of 64
	header := fmt.Sprintf("{'descr': '|u1', 'fortran_order': False, 'shape': (%[1]d, %[1]d, %[1]d)}", side)
	return slices.Grow(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%-*s\n", headerBytes, headerBytes-1, header), side*side*side)
}
