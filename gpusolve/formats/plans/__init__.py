"""Plans as files, for drivers, maps and other solvers. `reading` takes any of them back."""
