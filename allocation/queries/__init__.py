"""Reads. Those that take a user are narrowed to what it may see; the others serve operations or public pages."""
