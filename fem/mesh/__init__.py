"""From a geometry file to a named, curved and graded mesh. The only code that touches gmsh."""

from fem.mesh.script import geometry_files

__all__ = ["geometry_files"]
