"""Planning on a map, and keeping clear of what the map does not show."""
