// Two wedges that meet in a neck 20 nm wide. Lengths are in micrometres. After a change, run: gmsh -2 neck.geo
far = 0.7; near = 0.1;
Point(1) = {-2, -1, 0, far};  Point(2) = {0, -0.01, 0, near};  Point(3) = {2, -1, 0, far};
Point(4) = {2, 1, 0, far};  Point(5) = {0, 0.01, 0, near};  Point(6) = {-2, 1, 0, far};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Physical Surface("sheet") = {1};
Physical Curve("right") = {3};
Physical Curve("left") = {6};
