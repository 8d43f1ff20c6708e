"""The constraints, one unit in each module. `units` joins them, and the search calls only that."""
