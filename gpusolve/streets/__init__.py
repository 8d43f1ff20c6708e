"""Real streets: OSRM's tables and lines, from an OpenStreetMap extract or from a server."""
