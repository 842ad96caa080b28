// Dingemans' flume (Delft Hydraulics report H-1684.12, 1994). The plane's y is the tank's z.
// The wavemaker of the experiment is at x = start, which leaves room for the inlet zone.
DefineConstant[ start = 7.5, length = 62, depth = 0.8, bar = 0.6, air = 0.24, columns_per_metre = 8 ];

x[] = {0, start + 11.01, start + 23.04, start + 27.04, start + 33.07, length};
floor[] = {-depth, -depth, bar - depth, bar - depth, -depth, -depth};
skin = 0.12;  // rows above -skin stay level, so that the surface has the same cells everywhere

For i In {0:5}
  Point(10 + i) = {x[i], floor[i], 0};  Point(20 + i) = {x[i], -skin, 0};  Point(30 + i) = {x[i], air, 0};
  Line(40 + i) = {10 + i, 20 + i};  Transfinite Curve{40 + i} = 8;
  Line(50 + i) = {20 + i, 30 + i};  Transfinite Curve{50 + i} = 7;
EndFor
For i In {0:4}
  For row In {10:30:10}
    Line(row + i) = {row + i, row + i + 1};
    Transfinite Curve{row + i} = Ceil((x[i + 1] - x[i]) * columns_per_metre) + 1;
  EndFor
  Curve Loop(10 + i) = {10 + i, 41 + i, -(20 + i), -(40 + i)};  Plane Surface(10 + i) = {10 + i};
  Curve Loop(20 + i) = {20 + i, 51 + i, -(30 + i), -(50 + i)};  Plane Surface(20 + i) = {20 + i};
  Transfinite Surface{10 + i} Alternate;  Transfinite Surface{20 + i} Alternate;
EndFor

Physical Curve("floor") = {10:14};
Physical Curve("lid") = {30:34};
Physical Curve("inlet") = {40, 50};
Physical Curve("outlet") = {45, 55};
Physical Surface("tank") = {10:14, 20:24};
