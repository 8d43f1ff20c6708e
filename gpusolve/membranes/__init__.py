"""The parts that algorithms are wired from: runs, populations, epochs and executors."""
