"""The ways back from a slip in a BRP. Each is decided by a second member of that BRP's own staff."""
