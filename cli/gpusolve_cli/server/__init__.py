"""`gpusolve serve`: a page to plan on, and VROOM's HTTP interface. It keeps nothing between two requests."""
