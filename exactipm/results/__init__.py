"""Results as Python and the terminal show them."""
