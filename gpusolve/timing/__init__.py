"""Measuring the devices of this machine."""
