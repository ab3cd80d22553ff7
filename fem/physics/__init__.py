"""Materials and physical laws, as functions of arrays."""
