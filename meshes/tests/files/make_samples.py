"""Writes samples/ with other people's writers: pip install gmsh meshio scipy triangle vtk.

Each sample is the rectangle (0, 2) x (0, 1). Where the format has names, region 1 is
x < 0.5, region 2 is the rest, and boundary 7 is y = 0.
"""

import os
import struct
from pathlib import Path

import gmsh
import meshio
import numpy as np
import scipy.io
import triangle
import vtk
from vtk.util.numpy_support import numpy_to_vtk

POINTS = np.array([[0, 0, 0], [0.5, 0, 0], [2, 0, 0], [2, 1, 0], [0.5, 1, 0], [0, 1, 0.0]])
QUAD, TRIANGLES, LINES = [0, 1, 4, 5], [[1, 2, 3], [1, 3, 4]], [[0, 1], [1, 2]]
CELLS = [QUAD, *TRIANGLES]


def with_gmsh() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    geo = gmsh.model.geo
    for point in POINTS:
        geo.addPoint(*point, 5)
    for a, b in [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1), (2, 5)]:
        geo.mesh.setTransfiniteCurve(geo.addLine(a, b), 2)
    for loop in [[1, 7, 5, 6], [2, 3, 4, -7]]:
        geo.mesh.setTransfiniteSurface(geo.addPlaneSurface([geo.addCurveLoop(loop)]))
    geo.mesh.setRecombine(2, 1)
    geo.synchronize()
    for dimension, entities, tag in [(2, [1], 1), (2, [2], 2), (1, [1, 2], 7)]:
        gmsh.model.addPhysicalGroup(dimension, entities, tag)
    gmsh.model.mesh.generate(2)

    def save(name: str, **options: float) -> None:
        for key, value in options.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        gmsh.write(name)

    save("gmsh.vtk")
    save("gmsh-22-binary.msh", MshFileVersion=2.2, Binary=1)
    save("gmsh-22.msh", Binary=0)
    save("gmsh-41-binary.msh", MshFileVersion=4.1, Binary=1)
    save("gmsh-41.msh", Binary=0)
    gmsh.model.mesh.setOrder(3)
    save("gmsh-41-cubic.msh", SaveParametric=1)
    save("gmsh-cubic.vtk")
    gmsh.model.mesh.setOrder(1)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    gmsh.model.mesh.setOrder(5)
    save("gmsh-quintic-serendipity.vtk", Binary=1)
    gmsh.model.mesh.setOrder(1)
    gmsh.model.mesh.partition(2)
    save("gmsh-41-partitioned.msh", SaveParametric=0, Binary=0)


def medit_with_gmsh() -> None:
    """Gmsh crashes on writing the model above at higher order, so these files go to medit/ without its names."""
    gmsh.clear()
    gmsh.model.occ.addRectangle(0, 0, 0, 2, 1)
    gmsh.model.occ.synchronize()
    for key in "MeshSizeMin", "MeshSizeMax", "RecombineAll":
        gmsh.option.setNumber(f"Mesh.{key}", 1)
    gmsh.model.mesh.generate(2)
    for name, order, incomplete in ("cubic", 3, 0), ("quartic-serendipity", 4, 1), ("quintic", 5, 0):
        gmsh.model.mesh.setOrder(1)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
        gmsh.model.mesh.setOrder(order)
        gmsh.write(f"../medit/{name}.mesh")


def with_vtk() -> None:
    points = vtk.vtkPoints()
    points.SetData(numpy_to_vtk(POINTS))
    grid, surface = vtk.vtkUnstructuredGrid(), vtk.vtkPolyData()
    surface.Allocate()
    for data in grid, surface:
        data.SetPoints(points)
        for cell in LINES + CELLS:
            data.InsertNextCell(vtk.VTK_LINE if len(cell) == 2 else vtk.VTK_POLYGON, len(cell), cell)
        labels = numpy_to_vtk(np.array([7, 7, 1, 2, 2], np.int32), deep=True)
        labels.SetName("my labels")
        data.GetCellData().AddArray(labels)
        data.GetPointData().SetVectors(numpy_to_vtk(POINTS))

    def save(name: str, writer: vtk.vtkAlgorithm, data: vtk.vtkDataSet, **options: int) -> None:
        writer.SetFileName(name)
        writer.SetInputData(data)
        for key, value in options.items():
            getattr(writer, f"Set{key}")(value)
        writer.Write()

    for name, options in {
        "ascii": dict(DataMode=0),
        "inline-big-endian": dict(DataMode=1, CompressorType=0, ByteOrder=0),
        "raw": dict(EncodeAppendedData=0, CompressorType=0, HeaderType=64),
        "raw-lz4": dict(EncodeAppendedData=0, CompressorType=2),
        "raw-lzma": dict(EncodeAppendedData=0, CompressorType=3),
        "zlib-blocks": dict(CompressorType=1, BlockSize=64),
    }.items():
        save(f"vtk-{name}.vtu", vtk.vtkXMLUnstructuredGridWriter(), grid, **options)
    legacy = vtk.vtkUnstructuredGridWriter
    save("vtk-42-binary.vtk", legacy(), grid, FileVersion=42, FileType=2)
    save("vtk-51-binary.vtk", legacy(), grid, FileType=2)
    save("vtk-51-polydata.vtk", vtk.vtkPolyDataWriter(), surface)

    add_bits_and_variants(grid)
    save("vtk-bits-variants.vtk", legacy(), grid)
    save("vtk-bits-variants-binary.vtk", legacy(), grid, FileType=2)


def add_bits_and_variants(grid: vtk.vtkUnstructuredGrid) -> None:
    def bits(name: str, tuples: int, components: int) -> vtk.vtkBitArray:
        array = vtk.vtkBitArray()
        array.SetName(name)
        array.SetNumberOfComponents(components)
        for i in range(tuples * components):
            array.InsertNextValue(i % 2)
        return array

    def variants(name: str) -> vtk.vtkVariantArray:
        array = vtk.vtkVariantArray()
        array.SetName(name)
        for value in ["a b#c", 3, "", 2.5, "POINTS"]:
            array.InsertNextValue(vtk.vtkVariant(value))
        return array

    grid.GetCellData().SetScalars(bits("odd", 5, 1))
    grid.GetCellData().AddArray(bits("flags", 5, 9))
    grid.GetCellData().SetPedigreeIds(variants("origin"))
    grid.GetPointData().SetVectors(bits("fixed", 6, 3))
    grid.GetFieldData().AddArray(variants("notes"))


def with_meshio() -> None:
    blocks = [("line", LINES), ("quad", [QUAD]), ("triangle", TRIANGLES)]
    mesh = meshio.Mesh(POINTS, blocks, cell_data={"medit:ref": [[7, 7], [1], [2, 2]]})
    for name in "meshio.vtu", "meshio.vtk", "meshio.mesh":
        mesh.write(name)


def with_scipy() -> None:
    lists = np.empty((3, 1), object)
    lists[:, 0] = [np.array(cell, float) + 1 for cell in CELLS]
    padded = np.array([(cell + [-1])[:4] for cell in CELLS], np.int16) + 1
    nodes = POINTS[:, :2]
    scipy.io.savemat("polymesher.mat", {"Node": nodes, "Element": lists, "note": "text"})
    scipy.io.savemat("compressed.mat", {"node": nodes, "elem": lists}, do_compression=True)
    scipy.io.savemat("structure.mat", {"mesh": {"node": nodes, "elem": padded}})
    unrelated = {"t": np.arange(1, 7), "T": np.array(["a", "b"], object), "p": np.cos(nodes * 7)}
    scipy.io.savemat("workspace.mat", {**unrelated, "V": nodes, "F": padded})


def with_triangle() -> None:
    """The library has no writer, so only the numbers are its own."""
    outline = {
        "vertices": POINTS[:, :2],
        "segments": [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [5, 0], [1, 4]],
        "segment_markers": [7, 7, 3, 3, 3, 3, 0],
        "regions": [[0.2, 0.5, 1, 0], [1, 0.5, 2, 0]],
    }
    made = triangle.triangulate(outline, "pAe")
    for part, header, key, extra in [
        ("node", "{} 2 0 1", "vertices", "vertex_markers"),
        ("ele", "{} 3 1", "triangles", "triangle_attributes"),
        ("edge", "{} 1", "edges", "edge_markers"),
        ("poly", "0 2 0 1\n{} 1", "segments", "segment_markers"),
    ]:
        rows = np.column_stack([range(len(made[key])), made[key], made[extra]])
        np.savetxt(f"triangle.{part}", rows, "%g", header=header.format(len(rows)), comments="")


def binary_off() -> None:
    faces = b"".join(struct.pack(f">{len(cell) + 2}i", len(cell), *cell, 0) for cell in CELLS)
    body = struct.pack(">3i", 6, 3, 0) + POINTS.astype(">f4").tobytes() + faces
    Path("binary.off").write_bytes(b"OFF BINARY\n" + body)


os.chdir(Path(__file__).parent / "samples")
for write in with_gmsh, medit_with_gmsh, with_vtk, with_meshio, with_scipy, with_triangle, binary_off:
    write()
