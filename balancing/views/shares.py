"""What a member's imbalance cost it, and why."""

from datetime import date
from fractions import Fraction

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from balancing.documents import EXTRA, NOTE
from balancing.models import Share
from balancing.queries import results, visible
from balancing.rules.allocation import unit_gain
from opcom_portal.market.rounding import from_units, round_to
from opcom_portal.records import queries as records
from opcom_portal.web.access import SIGNED_IN, Request, allow


def _share(request: Request, pk: int) -> Share:
    return get_object_or_404(visible.shares(request.user), pk=pk)


@allow(*SIGNED_IN)
def share(request: Request, pk: int) -> HttpResponse:
    found = _share(request, pk)
    settlement, own = found.settlement, results.MemberFigures(found)
    earlier = (
        visible.shares(request.user)
        .filter(company=found.company, settlement__run=settlement.run.replaces_id or 0)
        .first()
    )
    published = results.published(settlement.brp, settlement.month)
    notes = records.documents(request.user).filter(
        kind__in=(NOTE, EXTRA),
        issuer=settlement.brp,
        company=found.company,
        period=str(settlement.month),
        replacement=None,
    )
    context = {
        "share": found,
        "heat": own.heat(),
        "dearest": own.dearest(),
        "earlier": earlier,
        "change": earlier and found.total - earlier.total,
        "newer": published.shares.filter(company=found.company).first()
        if published and published.pk > settlement.pk
        else None,
        "documents": notes if published == settlement else [],
    }
    return render(request, "balancing/share.html", context)


@allow(*SIGNED_IN)
def day(request: Request, pk: int, day: date) -> HttpResponse:
    own = results.MemberFigures(_share(request, pk))
    if (span := own.brp.grid.days.get(day)) is None:
        raise Http404
    context = {
        "share": own.share,
        "day": day,
        "intervals": [own.at(index) for index in range(span.start, span.stop)],
    }
    return render(request, "balancing/share_day.html", context)


@allow(*SIGNED_IN)
def why(request: Request, pk: int, index: int) -> HttpResponse:
    own = results.MemberFigures(_share(request, pk))
    if index >= len((brp := own.brp).grid):
        raise Http404
    gain, volume = int(brp.gain[index]), int(brp.volume[index])
    context = {
        "share": own.share,
        "interval": own.at(index),
        "day": brp.grid.places[index][0],
        "deficit_price": from_units(int(brp.prices.deficit[index]), 2),
        "surplus_price": from_units(int(brp.prices.surplus[index]), 2),
        "brp_imbalance": from_units(int(brp.imbalance[index]), 3),
        "brp_value": from_units(int(brp.values[index]), 2),
        "gain": round_to(Fraction(gain, 10**5), 5),
        "volume": from_units(volume, 3),
        "unit_gain": round_to(unit_gain(gain, volume) / 100, 6),
        "system": from_units(int(brp.system[index]), 3),
        "is_counted": bool(own.counted[index]),
    }
    return render(request, "balancing/why.html", context)
