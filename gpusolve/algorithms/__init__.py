"""Each algorithm is a wiring of membrane parts, and its parameters."""
