// The cross-section of a wire in a trench, which narrows towards its floor.
// Lengths are in nanometres. After a change, run: gmsh -2 copper_wire.geo

top = 24; bottom = 18; height = 40;
size = 1.5;                     // Of the triangles.

Point(1) = {-bottom / 2, 0, 0, size};  Point(2) = {bottom / 2, 0, 0, size};
Point(3) = {top / 2, height, 0, size};  Point(4) = {-top / 2, height, 0, size};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Physical Surface("copper") = {1};
Physical Curve("liner") = {4, 1, 2};
Physical Curve("cap") = {3};
