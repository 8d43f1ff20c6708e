"""From a street address to a position: in an extract, or by a Nominatim server."""
