"""Snapshots: resuming a contract's calculation from a saved state, instead of replaying it from its start.

A snapshot is only a cache. In doubt it is not made, or not used: a replay costs time, and a stale snapshot would cost
a wrong invoice.

- `carried_state`: the state that is saved.
- `summing_up`: up to which bill an account may be summed up in that state.
- `event_rules` and `affected_from`: what a contract's own events, and the shared events, do to a snapshot.
- `snapshot`: making one, and resuming from it.
- `packing`: its stored form.
"""
