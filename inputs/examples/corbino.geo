// A ring between two round contacts.
// Lengths are in micrometres. After a change, run: gmsh -2 corbino.geo

radii[] = {2, 6};
around = 56;                    // Triangles along each rim.

Point(9) = {0, 0, 0};
For rim In {0:1}
  r = radii[rim];
  For i In {0:3}
    Point(4 * rim + i + 1) = {r * Cos(i * Pi / 2), r * Sin(i * Pi / 2), 0, 2 * Pi * r / around};
  EndFor
  For i In {0:3}
    Circle(4 * rim + i + 1) = {4 * rim + i + 1, 9, 4 * rim + (i + 1) % 4 + 1};
  EndFor
EndFor
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {2, 1};

Physical Surface("sheet") = {1};
Physical Curve("inner") = {1:4};
Physical Curve("outer") = {5:8};
