"""Ruin and recreate on a CPU's vector units, for problems with loads, windows and fuel."""
