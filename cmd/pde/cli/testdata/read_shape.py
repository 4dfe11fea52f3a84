"""Check that VTK hides what lies outside the ring 0.4 < r < 0.9."""
import sys

import numpy as np
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

source = vtkXMLImageDataReader()
source.SetFileName(sys.argv[1])
source.Update()
image = source.GetOutput()
points = range(image.GetNumberOfPoints())
radius = np.linalg.norm([image.GetPoint(i) for i in points], axis=1)
inside = (0.4 < radius) & (radius < 0.9)
assert [bool(image.IsPointVisible(i)) for i in points] == inside.tolist()
for name in "u", "grad_u", "p", "a":
    assert [np.isfinite(image.GetPointData().GetArray(name).GetTuple(i)[0]) for i in points] == inside.tolist(), name

cells = np.reshape(inside, image.GetDimensions()[::-1]).squeeze()
for axis in range(cells.ndim):
    cells = np.delete(cells, 0, axis) & np.delete(cells, -1, axis)
ghosts = image.GetCellGhostArray()
assert [ghosts.GetValue(i) == 0 for i in range(image.GetNumberOfCells())] == cells.ravel().tolist()

surface = vtkDataSetSurfaceFilter()
surface.SetInputData(image)
surface.Update()
drawn = surface.GetOutput()
drawn.RemoveGhostCells()
u = drawn.GetPointData().GetArray("u")
assert drawn.GetNumberOfCells() > 0
for i in range(drawn.GetNumberOfCells()):
    corners = drawn.GetCell(i).GetPointIds()
    assert all(np.isfinite(u.GetValue(corners.GetId(j))) for j in range(corners.GetNumberOfIds()))
