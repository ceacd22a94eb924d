// One cell of a square lattice of round holes.
// Lengths are in micrometres. After a change, run: gmsh -2 antidots.geo

period = 0.4; radius = 0.06;
far = 0.07; near = 0.012;  // Sizes of the triangles.

h = period / 2;
Point(1) = {-h, -h, 0, far};  Point(2) = {h, -h, 0, far};
Point(3) = {h, h, 0, far};  Point(4) = {-h, h, 0, far};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {4, 3};  Line(4) = {1, 4};
Point(5) = {0, 0, 0};
For i In {0:3}
  Point(6 + i) = {radius * Cos(i * Pi / 2), radius * Sin(i * Pi / 2), 0, near};
EndFor
For i In {0:3}
  Circle(5 + i) = {6 + i, 5, 6 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1, 2, -3, -4};  Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Periodic Curve{2} = {4} Translate{period, 0, 0};
Periodic Curve{3} = {1} Translate{0, period, 0};

Physical Surface("sheet") = {1};
Physical Curve("hole") = {5:8};
