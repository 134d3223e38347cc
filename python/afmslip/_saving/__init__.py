"""Writing files, and the saved format."""
