"""The proposals that wait, as the home page and the queue word them."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _

from opcom_portal.catalogue import Task
from opcom_portal.records import audit_events
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards import queries
from opcom_portal.records.safeguards.changes import CHANGE_KINDS
from opcom_portal.registry.models import User


def _task(title: str, proposal: Proposal) -> Task:
    detail = f"{audit_events.in_words(proposal.subject)} ({proposal.proposed_by})"
    return Task(
        title % {"change": CHANGE_KINDS[proposal.kind].title}, proposal.get_absolute_url(), detail=detail
    )


def waiting_proposals(user: User) -> Iterator[Task]:
    for proposal in queries.waiting_proposals(user):
        yield _task("%(change)s", proposal)


def decisions_due(user: User, today: date) -> Iterator[Task]:
    if not user.keeps_books:
        return
    for proposal in queries.waiting_proposals(user):
        if proposal.proposed_by == user:
            yield _task(_("Waiting for a second person: %(change)s"), proposal)
        else:
            yield _task(_("Approve or reject: %(change)s"), proposal)
