"""Plans as linked stops, with loads, windows, fuel and a range: for the papers' operators, and for a GPU's teams."""
