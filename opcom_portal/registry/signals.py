from django.dispatch import Signal

account_opened = Signal()
"""Sent with `user`, `actor` and `now` for a new account that has no password."""
