"""Pricing a plan in float64, stop by stop, and naming every rule that it breaks."""
