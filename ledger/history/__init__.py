"""Stored events as the rules read them: one contract's history, and the data that all share. Pure."""
