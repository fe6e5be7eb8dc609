"""Keeps what was worked out over the whole market until something that it read changes."""
