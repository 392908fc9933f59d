"""What the ledger refuses because it cannot be true. The rules judge a whole history, old events and new alike."""
