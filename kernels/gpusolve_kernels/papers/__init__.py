"""The operators of the published algorithms, on padded rows."""
