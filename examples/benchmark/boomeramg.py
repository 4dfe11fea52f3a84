"""Solves Example 6 or 8 by second-order finite differences, with CG and hypre's BoomerAMG.

Arguments: the example, eps, the cells along an axis, and a CSV file of nodes. Prints u and its gradient there as JSON.
"""
import glob
import json
import sys

import numpy as np
import scipy.sparse

sys.path.extend(glob.glob("/usr/lib/petscdir/*/*-real/lib/python3/dist-packages"))
from petsc4py import PETSc

example, eps, cells, nodes_file = sys.argv[1], float(sys.argv[2]), int(sys.argv[3]), sys.argv[4]


def sine(t):
    return np.sin(2*np.pi*t/eps)


def two_scales(x, y):
    return (1.5 + sine(x))/(1.5 + sine(y)) + (1.5 + sine(y))/(1.5 + sine(x + eps/4)) + np.sin((2*x*y)**2) + 1


def periodic(x, y, z):
    return 2 + sine(x)*sine(y)*sine(z)


dim, coefficient, source = {"ex6": (2, two_scales, -10.0), "ex8": (3, periodic, 10.0)}[example]
inner = cells - 1
size = inner**dim
bands, offsets = [np.zeros(size)], [0]
for axis in range(dim):
    places = [np.arange(1, cells)/cells]*dim
    places[axis] = (np.arange(cells) + 0.5)/cells
    links = np.moveaxis(coefficient(*np.ix_(*places)), axis, 0)
    bands[0] += np.moveaxis(links[:-1] + links[1:], 0, axis).ravel()
    links[-1] = 0  # it leads to the boundary
    stride = inner**(dim - 1 - axis)
    bands += [-np.moveaxis(links[1:], 0, axis).ravel()[:-stride]]*2
    offsets += [stride, -stride]
matrix = scipy.sparse.diags(bands, offsets, format="csr")
del bands, links
operator = PETSc.Mat().createAIJ((size, size), csr=(matrix.indptr, matrix.indices, matrix.data))
del matrix

if dim == 3:  # hypre's advice for three dimensions
    for key, value in {"strong_threshold": 0.5, "coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4}.items():
        PETSc.Options()["pc_hypre_boomeramg_" + key] = value
cg = PETSc.KSP().create()
cg.setOperators(operator)
cg.setType(PETSc.KSP.Type.CG)
cg.pc.setType(PETSc.PC.Type.HYPRE)
cg.setTolerances(rtol=1e-7)
cg.setFromOptions()
answer, load = operator.createVecs()
load.set(source/cells**2)
cg.solve(load, answer)

u = np.pad(answer.array.reshape((inner,)*dim), 1)
nodes = np.rint(np.loadtxt(nodes_file, delimiter=",", skiprows=1)*cells).astype(int)
jet = [u[tuple(nodes.T)]]
for step in np.eye(dim, dtype=int):
    jet.append((u[tuple((nodes + step).T)] - u[tuple((nodes - step).T)])*cells/2)
json.dump([row.tolist() for row in jet], sys.stdout)
