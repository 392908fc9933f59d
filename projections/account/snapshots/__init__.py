"""Resuming the calculation from a saved state instead of the contract's start."""
