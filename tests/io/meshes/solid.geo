// Three unit cubes: of prisms, of one hexahedron, and of tetrahedra, which meet it through a pyramid.
// solid_22_binary.msh and its like: gmsh -3 solid.geo -format msh22 -bin -o solid_22_binary.msh
Point(1) = {0, 0, 0, 2};
Extrude {0, 1, 0} { Point{1}; Layers{1}; }
left[] = Extrude {-1, 0, 0} { Curve{1}; Layers{1}; };
middle[] = Extrude {1, 0, 0} { Curve{1}; Layers{1}; Recombine; };
prisms[] = Extrude {0, 0, 1} { Surface{left[1]}; Layers{1}; Recombine; };
cube[] = Extrude {0, 0, 1} { Surface{middle[1]}; Layers{1}; Recombine; };
free[] = Extrude {0, 0, 1} { Surface{cube[0]}; };
Physical Surface("bottom", 1) = {left[1], middle[1]};
Physical Surface("top", 2) = {free[0]};
Physical Volume("solid", 3) = {prisms[1], cube[1], free[1]};
