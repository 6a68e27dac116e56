"""Monteiro and Wright, on superlinear potential reduction for convex programming."""
