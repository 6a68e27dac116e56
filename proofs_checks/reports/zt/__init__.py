"""Zhang and Tapia, "A quadratically convergent polynomial primal-dual interior-point algorithm for linear
programming" (Rice TR90-40)."""
