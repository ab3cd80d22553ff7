"""From instrument files to curves."""
