"""Where sites come from: OpenStreetMap, tower files and zone files."""
