"""The parts that algorithms are wired from: populations, epochs, cell separation and the route pool."""
