"""What every constraint builds on: nodes, vehicles, legs and linked routes."""
