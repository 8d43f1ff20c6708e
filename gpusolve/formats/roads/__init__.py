"""Road distances and durations from a file."""
