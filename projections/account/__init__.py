"""What a contract owes, as a pure function of its events and the shared data. `derive.py` is the way in."""
