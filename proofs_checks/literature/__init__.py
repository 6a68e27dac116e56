"""Later methods, one file each. They use only the public names, so that a copy of one is a start for your own."""
