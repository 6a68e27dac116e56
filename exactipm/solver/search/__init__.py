"""The search in doubles that serves a plain `solve`."""
