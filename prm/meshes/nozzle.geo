// A channel with a round throat. Make the mesh by: gmsh -2 -order 2 nozzle.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-3, -1, 0, 6, 2};
Disk(2) = {0, 2, 0, 1.5};
Disk(3) = {0, -2, 0, 1.5};
BooleanDifference(4) = {Surface{1}; Delete;}{Surface{2, 3}; Delete;};
Physical Surface("fluid") = {4};
Physical Curve("inlet") = Curve In BoundingBox{-3.1, -2, -1, -2.9, 2, 1};
Physical Curve("outlet") = Curve In BoundingBox{2.9, -2, -1, 3.1, 2, 1};
Mesh.MeshSizeMin = 0.9;
Mesh.MeshSizeMax = 0.9;
