// Two like strips with a narrow gap between them, and no physical groups.
// gmsh -2 strips.geo -format msh22
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 0.5};
Rectangle(2) = {0, 0.51, 0, 1, 0.5};
Transfinite Curve{:} = 4;
Transfinite Surface{:};
Recombine Surface{:};
