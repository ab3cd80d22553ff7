"""Results as CSV, JSON, VTU, figures and self-contained pages."""
