// Two wide leads that meet in a neck with rounded sides.
// Lengths are in micrometres. After a change, run: gmsh -2 constriction.geo

side = 4; neck = 0.5;
radius = 0.15;                  // Half the thickness of the barrier.
far = 0.3; near = 0.05;         // Sizes of the triangles.

h = side / 2; c = neck / 2 + radius;
Point(1) = {-h, -h, 0, far};  Point(2) = {-radius, -h, 0, far};  Point(3) = {-radius, -c, 0, near};
Point(4) = {0, -neck / 2, 0, near};
Point(5) = {radius, -c, 0, near};  Point(6) = {radius, -h, 0, far};  Point(7) = {h, -h, 0, far};
Point(8) = {h, h, 0, far};  Point(9) = {radius, h, 0, far};  Point(10) = {radius, c, 0, near};
Point(11) = {0, neck / 2, 0, near};
Point(12) = {-radius, c, 0, near};  Point(13) = {-radius, h, 0, far};  Point(14) = {-h, h, 0, far};
Point(20) = {0, -c, 0};  Point(21) = {0, c, 0};

Line(1) = {1, 2};  Line(2) = {2, 3};  Circle(3) = {3, 20, 4};  Circle(4) = {4, 20, 5};
Line(5) = {5, 6};  Line(6) = {6, 7};  Line(7) = {7, 8};  Line(8) = {8, 9};  Line(9) = {9, 10};
Circle(10) = {10, 21, 11};  Circle(11) = {11, 21, 12};
Line(12) = {12, 13};  Line(13) = {13, 14};  Line(14) = {14, 1};
Curve Loop(1) = {1:14};
Plane Surface(1) = {1};

Physical Surface("sheet") = {1};
Physical Curve("left") = {13, 14, 1};
Physical Curve("right") = {6, 7, 8};
