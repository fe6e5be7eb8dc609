"""Each thing a user does in MACEE: one function, one transaction."""
