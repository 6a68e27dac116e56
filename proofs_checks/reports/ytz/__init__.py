"""Ye, Tapia and Zhang, "A superlinearly convergent O(√n L)-iteration algorithm for linear programming"."""
