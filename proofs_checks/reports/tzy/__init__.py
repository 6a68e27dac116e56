"""Tapia, Zhang and Ye, "On the convergence of the iteration sequence in primal-dual interior-point methods"."""
