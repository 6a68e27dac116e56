"""Results and steps as Python and the terminal show them."""
