"""The choices that turn a problem into a system, and the way back from its solution."""
