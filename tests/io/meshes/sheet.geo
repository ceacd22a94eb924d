// Two unit squares, of triangles and of quadrilaterals, away from the origin. Groups overlap, one is reversed
// and one has no name. The second square is clockwise.
// sheet_22_binary.msh and its like: gmsh -2 sheet.geo -format msh22 -bin -o sheet_22_binary.msh
// sheet_*_parametric*.msh adds -save_parametric, and sheet_41_all.msh adds -save_all.
Point(1) = {1, 2, 0.5};
Point(2) = {2, 2, 0.5};
Point(3) = {3, 2, 0.5};
Point(4) = {3, 3, 0.5};
Point(5) = {2, 3, 0.5};
Point(6) = {1, 3, 0.5};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2};
Plane Surface(2) = {2};
Transfinite Curve{1:7} = 3;
Transfinite Surface{1, 2};
Recombine Surface{2};
Physical Point("corner", 1) = {1};
Physical Curve("Source", 1) = {6};
Physical Curve("drain é", 2) = {-3};
Physical Curve("ends", 5) = {3, 6};
Physical Curve(70) = {1, 2};
Physical Surface("sheet", 8) = {1, 2};
Physical Surface("right", 9) = {-2};
