"""The validated description of a device."""
