from django.dispatch import Signal

quantities_changed = Signal()
"""Sent inside the transaction that changes published quantities, with `months`, `actor`, `now` and `reason`.

It is not sent for an ordinary correction of a session, whose notes staff issue again from the month close.
`reason` says in words why an adjusted session was corrected, a session reopened, or an adjustment reversed.
The parties may read it. It is empty when an adjustment is published, because what happened is for staff and ANRE.
"""
