"""The parts that algorithms are wired from: populations, epochs, decomposition and the route pool."""
