"""One command for the experiments of each paper."""
