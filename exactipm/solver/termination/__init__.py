"""Finite termination: from an iterate to an exact solution."""
