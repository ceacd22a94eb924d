// A strip with a narrow injector and two voltage probes on its lower edge.
// Lengths are in micrometres. After a change, run: gmsh -2 vicinity.geo

width = 3;
distance = 0.8;                 // From the injector to the near probe.
lead = 0.2; lead_length = 0.2;
far = 0.35; near = 0.07;        // Sizes of the triangles.

middles[] = {0, distance, 4};
Point(1) = {-3, 0, 0, far};
For i In {0:2}
  Point(4 * i + 2) = {middles[i] - lead / 2, 0, 0, near};
  Point(4 * i + 3) = {middles[i] - lead / 2, -lead_length, 0, near};
  Point(4 * i + 4) = {middles[i] + lead / 2, -lead_length, 0, near};
  Point(4 * i + 5) = {middles[i] + lead / 2, 0, 0, near};
EndFor
Point(14) = {5, 0, 0, far};  Point(15) = {5, width, 0, far};  Point(16) = {-3, width, 0, far};
For i In {1:16}
  Line(i) = {i, i % 16 + 1};
EndFor
Curve Loop(1) = {1:16};
Plane Surface(1) = {1};

Physical Surface("sheet") = {1};
Physical Curve("injector") = {3};
Physical Curve("near") = {7};
Physical Curve("far") = {11};
Physical Curve("drain") = {16};
