"""Routes as arrays, and each rule's segments of them (Vidal et al., 2014)."""
