"""The calculation of one monthly bill."""
