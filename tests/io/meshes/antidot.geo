// One cell of a square lattice of holes, away from the origin. Its sides are in no group.
// gmsh -2 antidot.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {3, -2, 0, 1, 1};
Disk(2) = {3.45, -1.5, 0, 0.25};
BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; }
Periodic Curve{8} = {7} Translate{1, 0, 0};
Periodic Curve{9} = {6} Translate{0, 1, 0};
Transfinite Curve{5} = 49;
Transfinite Curve{6:9} = 17;
Physical Surface("sheet") = {1};
