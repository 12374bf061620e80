"""One module for each topology, exposing TOPOLOGY. What they share is in `common`."""
