"""A BRP's billing of imbalances with its members and the TSO, both ways (BRP procedure, 5.4)."""
