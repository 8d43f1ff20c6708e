"""The arithmetic of one route."""
