"""Reads of accepted warnings, proposals and reversals."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Model, Q, QuerySet

from opcom_portal.records.models import AcceptedWarning, Proposal, Reversal
from opcom_portal.registry.models import User


def _about(row: Model) -> Q:
    return Q(row_type=row._meta.label_lower, row_id=row.pk)


def reversed_ids(model: type[Model]) -> QuerySet[Any, Any]:
    """The ids of that model's voided rows, for `.exclude(pk__in=...)`. It costs no query of its own."""
    return Reversal.objects.filter(row_type=model._meta.label_lower).values("row_id")


def reversal_of(row: Model, kind: str = "") -> Reversal | None:
    """The row's latest reversal, of any kind unless one is named."""
    reversals = Reversal.objects.filter(_about(row)).select_related("proposal__proposed_by")
    return (reversals.filter(kind=kind) if kind else reversals).order_by("pk").last()


def accepted_warnings(*inputs: QuerySet[Any] | Iterable[Model]) -> list[AcceptedWarning]:
    """What was accepted when these rows were stored, the gravest first. Show it to those who may see the rows."""
    condition = Q(pk__in=[])
    for rows in inputs:
        if isinstance(rows, QuerySet):
            condition |= Q(row_type=rows.model._meta.label_lower, row_id__in=rows.values("pk"))
            continue
        ids_by_type = defaultdict(list)
        for row in rows:
            ids_by_type[row._meta.label_lower].append(row.pk)
        for row_type, ids in ids_by_type.items():
            condition |= Q(row_type=row_type, row_id__in=ids)
    return list(
        AcceptedWarning.objects.filter(condition).select_related("accepted_by").order_by("-size", "pk")
    )


def proposals(user: User) -> QuerySet[Proposal]:
    """The operator's staff see the operator's, a BRP's staff their own, and ANRE all of them."""
    rows = Proposal.objects.select_related("proposed_by", "decision__decided_by", "brp")
    if user.is_anre:
        return rows
    return rows.filter(brp=user.brp_id) if user.keeps_books else rows.none()


def waiting_proposals(user: User) -> QuerySet[Proposal]:
    return proposals(user).filter(decision=None)


def waiting_proposals_about(row: Model, kind: str) -> QuerySet[Proposal]:
    return Proposal.objects.filter(_about(row), kind=kind, decision=None).select_related("proposed_by")
