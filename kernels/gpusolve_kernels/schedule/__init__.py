"""How one route is driven: at top speed, at optimal speeds, and under uncertain demand."""
