"""Linear solvers over the nodes of a mesh. They know no physics."""
