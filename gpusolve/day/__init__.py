"""A day as it runs: plans that hold still, what changed in them, and events."""
