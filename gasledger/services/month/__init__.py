"""A month of billing as a clerk does it: where each step stands, and the work behind each button."""
