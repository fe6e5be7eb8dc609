"""Sessions that were published early and then reopened. A reopening is the reversal of the published run."""

from django.db.models import IntegerField, QuerySet, Subquery
from django.db.models.functions import Coalesce

from allocation.models import Session
from opcom_portal.records.models import Publication, Reversal, Run
from opcom_portal.records.safeguards.queries import reversal_of, reversed_ids


def _withdrawn_runs(session: Session) -> QuerySet[Run]:
    return Run.objects.filter(subject=session.subject, pk__in=reversed_ids(Run)).order_by("version")


def withdrawn_version(session: Session) -> int | None:
    """The last version that a reopening withdrew."""
    return _withdrawn_runs(session).values_list("version", flat=True).last()


def pending_reopening(session: Session) -> Reversal | None:
    """The reopening of a session that has not been published again yet."""
    withdrawn = None if session.run_id else _withdrawn_runs(session).only("pk").last()
    return reversal_of(withdrawn) if withdrawn else None


def first_publication(session: Session) -> int | None:
    """The id of the session's first publication since it was last reopened. It gives the session's place in time."""
    if session.run_id is None:
        return None
    publications = Publication.objects.filter(run__subject=session.subject)
    withdrawn = publications.filter(run__in=reversed_ids(Run)).order_by("-pk").values("pk")[:1]
    since_reopening = publications.filter(
        pk__gt=Coalesce(Subquery(withdrawn), 0, output_field=IntegerField())
    )
    return since_reopening.order_by("pk").values_list("pk", flat=True).first()
