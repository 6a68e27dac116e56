"""Rationals, balls, vectors and matrices."""
