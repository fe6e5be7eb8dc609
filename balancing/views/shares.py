"""What a member's imbalance cost it, and why."""

from datetime import date
from decimal import Decimal
from typing import TypedDict

import numpy as np
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from balancing.documents import EXTRA_NOTE, IMBALANCE_NOTE
from balancing.models import Share
from balancing.queries import results, visible
from balancing.queries.results import MemberFigures
from opcom_portal.market.quarters import Figures
from opcom_portal.market.rounding import from_units
from opcom_portal.records import queries as records
from opcom_portal.web.access import SIGNED_IN, Request, allow

_HEAT_PERCENTILES = (40, 75, 95)


class HeatRow(TypedDict):
    day: date
    levels: list[int]
    value: Decimal


def _heat_levels(values: Figures) -> Figures:
    """From −4 to 4: each value's sign, and one level more for each of the month's percentiles that its size reaches."""
    sizes = np.sort(abs(values[values != 0]))
    if len(sizes) == 0:
        return np.zeros_like(values)
    thresholds = sizes[[len(sizes) * percentile // 100 for percentile in _HEAT_PERCENTILES]]
    return np.asarray(np.sign(values) * (np.searchsorted(thresholds, abs(values), side="right") + 1))


def heat_map(member: MemberFigures) -> list[HeatRow]:
    """A row for each day, with a level for each interval and the day's value in lei."""
    levels = _heat_levels(member.values)
    return [
        HeatRow(day=day, levels=levels[span].tolist(), value=from_units(sum(member.values[span].tolist()), 2))
        for day, span in member.brp.grid.days.items()
    ]


def _share_or_404(request: Request, pk: int) -> Share:
    return get_object_or_404(visible.shares(request.user), pk=pk)


@allow(*SIGNED_IN)
def share(request: Request, pk: int) -> HttpResponse:
    share = _share_or_404(request, pk)
    settlement = share.settlement
    member = MemberFigures(share)
    members_shares = visible.shares(request.user).filter(company=share.company)
    published = results.published(settlement.brp, settlement.month)
    earlier = None
    if settlement.run.replaces_id:
        earlier = members_shares.filter(settlement__run=settlement.run.replaces_id).first()
    newer = None
    if published and published.pk > settlement.pk:
        newer = members_shares.filter(settlement=published).first()
    notes = records.documents(request.user).filter(
        kind__in=(IMBALANCE_NOTE.code, EXTRA_NOTE.code),
        issuer=settlement.brp,
        company=share.company,
        period=str(settlement.month),
        replacement=None,
    )
    context = {
        "share": share,
        "heat": heat_map(member),
        "dearest": member.dearest(),
        "earlier": earlier,
        "change": share.total - earlier.total if earlier else None,
        "newer": newer,
        "documents": notes if published == settlement else [],
    }
    return render(request, "balancing/share.html", context)


@allow(*SIGNED_IN)
def day(request: Request, pk: int, day: date) -> HttpResponse:
    member = MemberFigures(_share_or_404(request, pk))
    span = member.brp.grid.days.get(day)
    if span is None:
        raise Http404
    intervals = [member.at(index) for index in range(span.start, span.stop)]
    return render(
        request, "balancing/share_day.html", {"share": member.share, "day": day, "intervals": intervals}
    )


@allow(*SIGNED_IN)
def why(request: Request, pk: int, index: int) -> HttpResponse:
    member = MemberFigures(_share_or_404(request, pk))
    if index >= len(member.brp.grid):
        raise Http404
    context = {"share": member.share, "interval": member.at(index), "workings": member.workings_at(index)}
    return render(request, "balancing/why.html", context)
