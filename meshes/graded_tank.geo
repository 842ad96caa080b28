// A 2D tank whose cells shrink towards still water. The plane's y is the tank's z.
DefineConstant[ length = 15.456, depth = 0.65, air = 0.6, fine = 0.05, coarse = 0.12 ];

Point(1) = {0, -depth, 0, coarse};  Point(2) = {length, -depth, 0, coarse};
Point(3) = {length, 0, 0, fine};    Point(4) = {length, air, 0, coarse};
Point(5) = {0, air, 0, coarse};     Point(6) = {0, 0, 0, fine};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {6, 3};
Curve Loop(1) = {1, 2, -7, 6};  Plane Surface(1) = {1};
Curve Loop(2) = {7, 3, 4, 5};   Plane Surface(2) = {2};

Physical Curve("floor") = {1};
Physical Curve("outlet") = {2, 3};
Physical Curve("lid") = {4};
Physical Curve("inlet") = {5, 6};
Physical Surface("tank") = {1, 2};
