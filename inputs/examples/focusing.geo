// A half disc with two narrow contacts on its straight edge.
// Lengths are in micrometres. After a change, run: gmsh -2 focusing.geo

radius = 1.3;
distance = 1; opening = 0.1;    // Between the contacts, and of each.
far = 0.12; near = 0.035;       // Sizes of the triangles.

d = distance / 2; w = opening / 2;
Point(1) = {-radius, 0, 0, far};
Point(2) = {-d - w, 0, 0, near};  Point(3) = {-d + w, 0, 0, near};
Point(4) = {d - w, 0, 0, near};  Point(5) = {d + w, 0, 0, near};
Point(6) = {radius, 0, 0, far};  Point(7) = {0, radius, 0, far};
Point(8) = {0, 0, 0};
For i In {1:5}
  Line(i) = {i, i + 1};
EndFor
Circle(6) = {6, 8, 7};  Circle(7) = {7, 8, 1};
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};

Physical Surface("sheet") = {1};
Physical Curve("collector") = {2};
Physical Curve("injector") = {4};
Physical Curve("drain") = {6, 7};
