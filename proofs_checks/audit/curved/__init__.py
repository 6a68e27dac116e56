"""Runs on a convex program, whose steps are curved."""
