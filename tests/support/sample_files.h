#pragma once

// Small files of each kind that Silt reads.

#include <string>

namespace silt::testing
{
/// Two frames, with the atoms of the last out of order and scaled to a tilted box.
inline const std::string sample_dump = R"(ITEM: TIMESTEP
0
ITEM: NUMBER OF ATOMS
1
ITEM: BOX BOUNDS pp pp ff
0 1
0 1
0 1
ITEM: ATOMS id type xs ys zs radius
1 1 0.5 0.5 0.5 0.01
ITEM: TIMESTEP
100
ITEM: NUMBER OF ATOMS
2
ITEM: BOX BOUNDS xy xz yz pp pp ff
-2 6 4
0 6 0
2 10 0
ITEM: ATOMS id type type xs ys zs ix iy iz vx vy vz fx fy fz omegax omegay omegaz radius
7 2 2 0.1 0.1 0.1 0 0 0 0 0 0 0 0 0 0 0 0 0.1
3 1 1 0.5 0.5 0.25 0 0 0 0.5 0.6 0.7 9 9 9 1 2 3 0.25
)";

inline const std::string sample_data = R"(LAMMPS data file

2 atoms
2 atom types

-9 9 xlo xhi
-9 9 ylo yhi
-9 9 zlo zhi

Atoms # sphere

7 2 0.2 2500 0 0 0 0 0 0
3 1 0.5 2500 2 3 4 0 0 0 # the large one

Velocities

3 0.5 0.6 0.7 1 2 3
7 0 0 0 0 0 0
)";

/// The rectangle from (0,0) to (2,1) in a quad and two triangles, with its left side as group 1.
inline const std::string sample_abaqus = R"(*Heading
** a comment
*Node
1, 0, 0
2, 1, 0
3, 2, 0
4, 0, 1
5, 1, 1
6, 2, 1
*Element, type=CPS4R, elset=left
1, 1, 2, 5, 4
*Element, type=CPS3
2, 2, 3, 6
3, 2, 6, 5
*Elset, elset=all, generate
1, 3, 1
*Nset, nset=right
3, 6
*Surface, type=ELEMENT, name=inlet
left, S4
)";

inline const std::string sample_legacy_vtk = R"(# vtk DataFile Version 5.1
a rectangle
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 6 float
0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0
METADATA
INFORMATION 0

CELLS 5 12
OFFSETS vtktypeint64
0 4 7 10 12
CONNECTIVITY vtktypeint64
0 1 4 3 1 2 5 1 5 4 0 3
CELL_TYPES 4
9 5 5 3
CELL_DATA 4
FIELD FieldData 1
MaterialID 1 4 int
0 0 0 1
)";

inline const std::string sample_vtu = R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian">
<UnstructuredGrid><Piece NumberOfPoints="6" NumberOfCells="4">
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0</DataArray></Points>
<Cells>
<DataArray type="Int32" Name="connectivity" format="ascii">0 1 4 3 1 2 5 1 5 4 0 3</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">4 7 10 12</DataArray>
<DataArray type="UInt8" Name="types" format="binary">BAAAAAkFBQM=</DataArray>
</Cells>
<CellData><DataArray type="Int32" Name="MaterialID" format="ascii">0 0 0 1</DataArray></CellData>
</Piece></UnstructuredGrid></VTKFile>
)";

inline const std::string sample_gmsh = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
1 1 "inlet"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
$EndNodes
$Elements
5
1 1 2 1 1 1 4
2 1 2 2 1 3 6
3 3 2 9 1 1 2 5 4
4 2 2 9 1 2 3 6
5 2 2 9 1 2 6 5
$EndElements
)";

/// A tetrahedron.
inline const std::string sample_stl = [] {
  std::string text = "solid tetrahedron\n";
  for (const char *corners :
       {"0 0 0\nvertex 0 1 0\nvertex 1 0 0", "0 0 0\nvertex 1 0 0\nvertex 0 0 1",
        "0 0 0\nvertex 0 0 1\nvertex 0 1 0", "1 0 0\nvertex 0 1 0\nvertex 0 0 1"})
    text.append("facet normal 0 0 0\nouter loop\nvertex ")
        .append(corners)
        .append("\nendloop\nendfacet\n");
  return text + "endsolid\n";
}();
} // namespace silt::testing
