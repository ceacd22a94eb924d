// A brick of 2 x 1 x 4 hexahedra, periodic along x and y. For such structured surfaces Gmsh lists no pairs of
// nodes. Format 2.2 drops the link along y, whose sides are in no group.
// film_22_binary.msh and its like: gmsh -3 film.geo -format msh22 -bin -o film_22_binary.msh
SetFactory("OpenCASCADE");
Box(1) = {1, 2, 3, 2, 0.5, 1};
Transfinite Curve{1, 3, 5, 7} = 5;
Transfinite Curve{2, 4, 6, 8} = 2;
Transfinite Curve{9:12} = 3;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{1};
Periodic Surface{2} = {1} Translate{2, 0, 0};
Periodic Surface{3} = {4} Translate{0, -0.5, 0};
Physical Surface("left") = {1};
Physical Surface("right") = {2};
Physical Volume("film") = {1};
