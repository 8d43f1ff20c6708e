"""Instances and results: plain typed data."""
