"""From a geometry file to a named, curved and graded mesh. The only code that touches gmsh."""
