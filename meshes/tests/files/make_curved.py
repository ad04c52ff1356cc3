"""Writes curved/ with other people's writers: pip install gmsh meshio scipy vtk.

Each sample is the unit disk, with the region 1 inside r = 0.5, the region 2 outside it, and the boundary 7.
`areas.json` has the areas of the two regions in each mesh, as Gmsh integrates them.
"""

import json
import os
from pathlib import Path

import gmsh
import meshio
import numpy as np
import scipy.io
import vtk
from vtk.util.numpy_support import numpy_to_vtk

AREAS = {}


def disk(name: str, order: int, quads: int, incomplete: int, extensions: list[str]) -> None:
    gmsh.clear()
    geo = gmsh.model.geo
    centre = geo.addPoint(0, 0, 0)
    rings = [[geo.addPoint(r * np.cos(a), r * np.sin(a), 0) for a in 0.3 + np.arange(4) * np.pi / 2] for r in (0.5, 1)]
    inner, outer = [[geo.addCircleArc(ring[i], centre, ring[(i + 1) % 4]) for i in range(4)] for ring in rings]
    spokes = [geo.addLine(a, b) for a, b in zip(*rings, strict=True)]
    loops = [inner] + [[spokes[i], outer[i], -spokes[(i + 1) % 4], -inner[i]] for i in range(4)]
    for curve in inner + outer + spokes:
        geo.mesh.setTransfiniteCurve(curve, 2 if quads or curve in spokes else 3)
    for loop in loops:
        geo.mesh.setTransfiniteSurface(surface := geo.addPlaneSurface([geo.addCurveLoop(loop)]))
        if quads:
            geo.mesh.setRecombine(2, surface)
    geo.synchronize()
    for dimension, entities, tag in [(2, [1], 1), (2, [2, 3, 4, 5], 2), (1, outer, 7)]:
        gmsh.model.addPhysicalGroup(dimension, entities, tag)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
    gmsh.option.setNumber("Mesh.SaveElementTagType", 2)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(order)

    def area(surface: int) -> float:
        (kind,) = gmsh.model.mesh.getElementTypes(2, surface)
        points, weights = gmsh.model.mesh.getIntegrationPoints(kind, "CompositeGauss20")
        return float(np.sum(gmsh.model.mesh.getJacobians(kind, points, surface)[1].reshape(-1, len(weights)) @ weights))

    AREAS[name] = [area(1), sum(map(area, range(2, 6)))]
    for extension in extensions:
        gmsh.write(f"{name}.{extension}")


def with_vtk(name: str, kind: int, degrees: tuple[int, int]) -> None:
    """The unit square with bent sides. VTK itself says where each of its nodes belongs."""
    p, q = degrees
    points = np.zeros(((p + 1) * (q + 1), 3))
    for i, j in np.ndindex(p + 1, q + 1):
        s, t = i / p, j / q
        place = vtk.vtkHigherOrderQuadrilateral.PointIndexFromIJK(i, j, [p, q])
        points[place, :2] = s + t * (1 - t) * (1 - 2 * s) * -0.5, t + s * s * (1 - s) * (2 * t - 1)
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(vtk.vtkPoints())
    grid.GetPoints().SetData(numpy_to_vtk(points))
    grid.InsertNextCell(kind, len(points), list(range(len(points))))
    grid.GetCellData().SetHigherOrderDegrees(numpy_to_vtk(np.array([[p, q, 0.0]]), deep=True))
    # Green's formula along the sides, as VTK evaluates them.
    cell, at, weights = grid.GetCell(0), [0.0] * 3, [0.0] * len(points)
    area = 0.0
    for side in np.array([[0, 0, 1, 0], [1, 0, 1, 1], [1, 1, 0, 1], [0, 1, 0, 0]]):
        steps, path = np.linspace(0, 1, 9), []
        for step in steps:
            cell.EvaluateLocation(vtk.reference(0), [*(side[:2] + step * (side[2:] - side[:2])), 0], at, weights)
            path.append(at[:2])
        x, y = (np.polynomial.Polynomial.fit(steps, values, max(degrees)) for values in np.transpose(path))
        area += (x * y.deriv()).integ(lbnd=0)(1) - (x * y.deriv()).integ(lbnd=0)(0)
    AREAS[name] = [area]
    writer = vtk.vtkXMLUnstructuredGridWriter()
    writer.SetFileName(f"{name}.vtu")
    writer.SetInputData(grid)
    writer.Write()


os.chdir(Path(__file__).parent / "curved")
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
disk("triangle6", 2, 0, 0, ["msh", "vtk", "mesh"])
disk("triangle10", 3, 0, 0, ["msh", "vtk", "mesh"])
disk("triangle15-serendipity", 5, 0, 1, ["vtk"])
disk("quad8", 2, 1, 1, ["msh", "vtk"])
disk("quad9", 2, 1, 0, ["msh", "mesh"])
disk("quad16", 3, 1, 0, ["msh", "vtk", "mesh"])
disk("quad16-serendipity", 4, 1, 1, ["msh", "vtk"])

mesh = meshio.read("triangle6.msh")
meshio.Mesh(mesh.points, mesh.cells, cell_data={"gmsh:physical": mesh.cell_data["gmsh:physical"]}).write(
    "triangle6.vtu"
)
table = np.column_stack([mesh.cells_dict["triangle6"] + 1, mesh.cell_data_dict["gmsh:physical"]["triangle6"]])
# The PDE Toolbox lists the sides from the first corner on, and iFEM each opposite its corner.
scipy.io.savemat("triangle6.toolbox.mat", {"p": mesh.points[:, :2].T, "t": table.T}, do_compression=True)
opposite = table[:, [0, 1, 2, 4, 5, 3, 6]]
scipy.io.savemat("triangle6.opposite.mat", {"node": mesh.points[:, :2], "elem": opposite}, do_compression=True)

with_vtk("lagrange-3-3", vtk.VTK_LAGRANGE_QUADRILATERAL, (3, 3))
with_vtk("lagrange-3-2", vtk.VTK_LAGRANGE_QUADRILATERAL, (3, 2))
with_vtk("bezier-4-4", vtk.VTK_BEZIER_QUADRILATERAL, (4, 4))
Path("areas.json").write_text(json.dumps(AREAS, indent=1) + "\n")
