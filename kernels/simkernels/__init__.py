"""Compiled geometry, and how kernels are built: what the engine and the agents share."""
