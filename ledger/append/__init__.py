"""The one way in which a sender's events reach the log."""
