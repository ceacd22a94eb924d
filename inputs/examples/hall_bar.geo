// A Hall bar with a lead at each end and two voltage arms on each side.
// Lengths are in micrometres. After a change, run: gmsh -2 hall_bar.geo

length = 8; width = 2;
spacing = 3;                    // Between the arms of one side.
arm = 0.4; arm_length = 0.6;
size = 0.17;                    // Of the triangles.

a = (length - spacing) / 2; b = a + spacing; w = arm / 2; y = width / 2; z = y + arm_length;
// The outline, anticlockwise from the lower left corner.
xs[] = {0, a - w, a - w, a + w, a + w, b - w, b - w, b + w, b + w, length,
        length, b + w, b + w, b - w, b - w, a + w, a + w, a - w, a - w, 0};
ys[] = {-y, -y, -z, -z, -y, -y, -z, -z, -y, -y,
        y, y, z, z, y, y, z, z, y, y};
For i In {1:20}
  Point(i) = {xs[i - 1], ys[i - 1], 0, size};
EndFor
For i In {1:20}
  Line(i) = {i, i % 20 + 1};
EndFor
Curve Loop(1) = {1:20};
Plane Surface(1) = {1};

Physical Surface("sheet") = {1};
Physical Curve("source") = {20};
Physical Curve("drain") = {10};
Physical Curve("bottom_left") = {3};
Physical Curve("bottom_right") = {7};
Physical Curve("top_right") = {13};
Physical Curve("top_left") = {17};
