"""Several fleets, prices or settings, compared over several days."""
