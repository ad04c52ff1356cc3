"""Writes solids/ with other people's writers: pip install gmsh meshio vtk, and TetGen 1.5 on the path.

Each sample is the box (0, 2) x (0, 1) x (0, 1). Region 1 is x < 0.5, region 2 is the rest, and boundary 7 is z = 0.
"""

import itertools
import os
import subprocess
from pathlib import Path

import gmsh
import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk

POINTS = np.array(list(itertools.product([0, 0.5, 2], [0, 1], [0, 1])), float)
#: The faces of the left box. Those of the right one have vertex numbers that are greater by 4.
FACES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def save_with_gmsh(name: str, **options: float) -> None:
    for key, value in options.items():
        gmsh.option.setNumber(f"Mesh.{key}", value)
    gmsh.write(name)


def mesh_with_gmsh(is_extruded: bool) -> None:
    """A hexahedron on the left. On the right are prisms, or else a pyramid and tetrahedra."""
    gmsh.clear()
    occ, mesh = gmsh.model.occ, gmsh.model.mesh
    if is_extruded:
        parts, _ = occ.fragment([(2, occ.addRectangle(0, 0, 0, 0.5, 1))], [(2, occ.addRectangle(0.5, 0, 0, 1.5, 1))])
        occ.extrude(parts, 0, 0, 1, [1], recombine=True)
    else:
        occ.fragment([(3, occ.addBox(0, 0, 0, 0.5, 1, 1))], [(3, occ.addBox(0.5, 0, 0, 1.5, 1, 1))])
    occ.synchronize()
    for _, curve in gmsh.model.getEntities(1):
        mesh.setTransfiniteCurve(curve, 2)
    for _, face in gmsh.model.getEntities(2):
        mesh.setTransfiniteSurface(face)
    for _, face in gmsh.model.getBoundary([(3, 1)], oriented=False):
        mesh.setRecombine(2, face)
    if not is_extruded:
        mesh.setTransfiniteVolume(1)
    floor = [face for _, face in gmsh.model.getEntitiesInBoundingBox(-1, -1, -1, 3, 3, 0.1, 2)]
    for dimension, entities, tag in [(3, [1], 1), (3, [2], 2), (2, floor, 7)]:
        gmsh.model.addPhysicalGroup(dimension, entities, tag)
    mesh.generate(3)


def with_gmsh() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    for name, is_extruded in ("pyramid", False), ("prisms", True):
        mesh_with_gmsh(is_extruded)
        save_with_gmsh(f"gmsh-{name}-22-binary.msh", MshFileVersion=2.2, Binary=1)
        save_with_gmsh(f"gmsh-{name}-22.msh", Binary=0)
        save_with_gmsh(f"gmsh-{name}-41-binary.msh", MshFileVersion=4.1, Binary=1)
        save_with_gmsh(f"gmsh-{name}-41.msh", Binary=0)
        save_with_gmsh(f"gmsh-{name}.vtk")
        source = meshio.read(f"gmsh-{name}-22.msh")
        labelled = meshio.Mesh(source.points, source.cells, cell_data={"medit:ref": source.cell_data["gmsh:physical"]})
        for extension in "mesh", "vtu":
            labelled.write(f"meshio-{name}.{extension}")
        for order, incomplete in (2, 0), (3, 1):
            gmsh.model.mesh.setOrder(1)
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
            gmsh.model.mesh.setOrder(order)
            save_with_gmsh(f"gmsh-{name}-order-{order}.msh")


def with_vtk() -> None:
    """A voxel on the left, and a polyhedron on the right."""
    points, grid = vtk.vtkPoints(), vtk.vtkUnstructuredGrid()
    points.SetData(numpy_to_vtk(POINTS))
    grid.SetPoints(points)
    grid.InsertNextCell(vtk.VTK_VOXEL, 8, [0, 4, 2, 6, 1, 5, 3, 7])
    stream = vtk.vtkIdList()
    for number in [6, *np.insert(FACES + 4, 0, 4, axis=1).ravel()]:
        stream.InsertNextId(number)
    grid.InsertNextCell(vtk.VTK_POLYHEDRON, stream)
    for face in FACES[4], FACES[4] + 4:
        grid.InsertNextCell(vtk.VTK_QUAD, 4, face.tolist())
    labels = numpy_to_vtk(np.array([1, 2, 7, 7], np.int32), deep=True)
    labels.SetName("my labels")
    grid.GetCellData().AddArray(labels)
    for name, writer, options in [
        ("ascii.vtu", vtk.vtkXMLUnstructuredGridWriter(), dict(DataMode=0)),
        ("zlib.vtu", vtk.vtkXMLUnstructuredGridWriter(), {}),
        ("42.vtk", vtk.vtkUnstructuredGridWriter(), dict(FileVersion=42)),
        ("51-binary.vtk", vtk.vtkUnstructuredGridWriter(), dict(FileType=2)),
    ]:
        writer.SetFileName(f"vtk-polyhedron-{name}")
        writer.SetInputData(grid)
        for key, value in options.items():
            getattr(writer, f"Set{key}")(value)
        writer.Write()


def polyhedra_with_meshio() -> None:
    """It has the older layout of faces, and cannot put boundary polygons beside polyhedra."""
    cells = [("polyhedron8", [list(FACES), list(FACES + 4)])]
    meshio.Mesh(POINTS, cells, cell_data={"region": [np.array([1, 2])]}).write("meshio-polyhedra.vtu", binary=False)


def with_tetgen() -> None:
    faces = [*FACES, *(FACES[1:] + 4)]
    lines = ["12 3 0 0", *(f"{i} {x} {y} {z}" for i, (x, y, z) in enumerate(POINTS, 1)), f"{len(faces)} 1"]
    for face in faces:
        lines += [f"1 0 {0 if POINTS[face, 2].any() else 7}", "4 " + " ".join(map(str, face + 1))]
    lines += ["0", "2", "1 0.2 0.5 0.5 1 0", "2 1 0.5 0.5 2 0"]
    for name, switches in ("tetgen", "-pAQnn"), ("tetgen-order-2", "-pAQo2"):
        Path(f"{name}.poly").write_text("\n".join(lines) + "\n")
        subprocess.run(["tetgen", switches, f"{name}.poly"], check=True)
        for path in Path().glob(f"{name}.*"):
            if path.suffix not in (".node", ".ele", ".face"):
                path.unlink()


os.chdir(Path(__file__).parent / "solids")
for write in with_gmsh, with_vtk, polyhedra_with_meshio, with_tetgen:
    write()
