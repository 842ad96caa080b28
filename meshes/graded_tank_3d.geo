// A 3D tank whose cells shrink towards still water.
SetFactory("OpenCASCADE");
DefineConstant[ length = 8, width = 1, depth = 0.65, air = 0.4, fine = 0.1, coarse = 0.2 ];

Box(1) = {0, 0, -depth, length, width, depth + air};
Field[1] = MathEval;
Field[1].F = Sprintf("%g + %g * Abs(z)", fine, (coarse - fine) / depth);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Surface("inlet") = {1};
Physical Surface("outlet") = {2};
Physical Surface("sides") = {3, 4};
Physical Surface("floor") = {5};
Physical Surface("lid") = {6};
Physical Volume("tank") = {1};
