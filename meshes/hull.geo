// The surface of the 1:20 ISWEC hull, in the body's own frame, for tools that want it as a mesh.
SetFactory("OpenCASCADE");
DefineConstant[ length = 0.7665, height = 0.225, width = 0.4, draft = 0.149, size = 0.02 ];

radius = length^2 / (8 * height) + height / 2;
Cylinder(1) = {0, -width / 2, radius - draft, 0, width, 0, radius};
Box(2) = {-length, -width, -draft - height, 2 * length, 2 * width, 2 * height};
BooleanIntersection(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Mesh.MeshSizeMax = size;
