"""Many instances in one call: on a card they share launches, and on a CPU the threads."""
