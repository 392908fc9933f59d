"""Questions that are answered by replaying events: statements, outlooks, prices and what-ifs."""
