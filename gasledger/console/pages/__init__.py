"""Each function here turns a visit into a page."""
