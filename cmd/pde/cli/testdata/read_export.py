"""Compare exported files with the output of eval, and a with its formula."""
import sys

import numpy as np

reader, stem, kind, grid = sys.argv[1:]
shape = tuple(int(n) for n in reversed(grid.split(",")))
axes = "xyz"[:len(shape)]
table = np.genfromtxt(stem + ".eval", delimiter=",", names=True)
want = {name: table[name] for name in table.dtype.names}
x, y, z = (want.get(axis, 0 * want["x"]) for axis in "xyz")
want |= {
    "scalar": {"a": 3 + x},
    "full": {"a_xx": 3 + x, "a_xy": y / 10, "a_yy": y},
    "diagonal": {"a_xx": 3 + x, "a_yy": y, "a_zz": 1 + z},
}[kind]
assert (x[0], x[-1], len(x)) == (-1, 2, np.prod(shape))


def same(got, *names):
    """The columns of got are the named ones, and zero for a name that the problem does not have."""
    columns = np.column_stack([want.get(name, 0 * x) for name in names])
    np.testing.assert_allclose(np.reshape(got, columns.shape), columns, rtol=1e-10, atol=1e-10, err_msg=str(names))


if reader == "numpy":
    csv, npz = np.genfromtxt(stem + ".csv", delimiter=",", names=True), dict(np.load(stem + ".npz"))
    assert set(csv.dtype.names) == set(npz) == set(want)
    npz |= zip(axes[::-1], np.meshgrid(*(npz[axis] for axis in axes[::-1]), indexing="ij"))
    for name in want:
        assert npz[name].shape == shape
        same(csv[name], name)
        same(npz[name], name)
else:
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader

    source = vtkXMLImageDataReader()
    source.SetFileName(stem + ".vti")
    source.Update()
    image = source.GetOutput()
    same([image.GetPoint(i) for i in range(image.GetNumberOfPoints())], *"xyz")
    for array, names in {
        "u": ["u"],
        "grad_u": ["du_d" + k for k in "xyz"],
        "p": ["p_" + k for k in "xyz"],
        "a": ["a"] if kind == "scalar" else ["a_" + min(i, j) + max(i, j) for i in "xyz" for j in "xyz"],
    }.items():
        values = image.GetPointData().GetArray(array)
        same([values.GetTuple(i) for i in range(len(x))], *names)
