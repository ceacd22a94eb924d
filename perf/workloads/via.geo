// Two wires of 40 x 40 nm joined by a via, in about 50,000 tetrahedra:  gmsh -3 via.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 120, 40, 40};
Cylinder(2) = {100, 20, 40, 0, 0, 50, 15};
Box(3) = {80, 0, 90, 120, 40, 40};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};
Physical Surface("in") = Surface In BoundingBox{-1, -1, -1, 1, 41, 41};
Physical Surface("out") = Surface In BoundingBox{199, -1, 89, 201, 41, 131};
Physical Volume("metal") = {4};
Mesh.MeshSizeMin = 3.44;
Mesh.MeshSizeMax = 3.44;
