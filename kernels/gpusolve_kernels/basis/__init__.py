"""What every constraint builds on: nodes, vehicles and legs."""
