"""The jobs, what is due, and their timing."""
