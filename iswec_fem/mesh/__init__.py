"""Building, refining and searching meshes, and moving fields between them.

Refinement works in grid coordinates, in which the finest cells are unit squares or cubes split into simplices.
A `Layout` maps them to metres. Start with `domain`, which is one rank's part of a mesh.
All names here are private.
"""

BYTES_PER_CELL = {2: 1100, 3: 1300}
"""At the peak, which is during a remesh, when two meshes are held."""
