"""The exact cost of a route."""
