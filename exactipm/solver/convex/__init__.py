"""Convex programs: screening the objective, finding a start, the curved step's arithmetic, and the answer."""
