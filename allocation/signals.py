from django.dispatch import Signal

quantities_changed = Signal()
"""Sent inside the transaction that publishes an adjustment, with `months`, `actor` and `now`."""
