from django.dispatch import Signal

quantities_changed = Signal()
"""Sent inside the transaction that changes published quantities, with `months`, `actor`, `now` and `reason`.

`reason` says in words why a session was corrected or reopened, or an adjustment reversed. The parties may read it.
It is empty when an adjustment is published, because what happened is for staff and ANRE only.
"""
