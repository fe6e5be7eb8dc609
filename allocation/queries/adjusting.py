"""An adjustment's input, its effect, and the failures that may call for one."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from allocation.models import Adjustment, Agreement, Defaulter, Session, Year
from allocation.queries import inputs, positions, standing
from allocation.queries.positions import Block
from allocation.rules import adjustments
from allocation.rules.calculations import SIDES
from opcom_portal.caching.answers import remembered
from opcom_portal.market import language
from opcom_portal.market.periods import Month, hours_between
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Licence

_Cause = Defaulter.Cause
_PoolKey = tuple[date, date, Decimal]


def _pool_key(block: Block) -> _PoolKey:
    return block.since, block.until, block.price


def _pool(
    key: _PoolKey, held: list[Block], causes: dict[int, str], first_day: date, known: dict[int, Licence]
) -> Json:
    since, until, price = key
    ids = inputs.party_ids(known[pk] for pk in positions.group_by_licence(held))
    own = positions.group_by_licence(held)
    pool: Json = {"sellers": [], "buyers": [], "defaulters": []}
    for licence, party_id in ids.items():
        parts = {block.procedure: block.quantity for block in own[licence.pk]}
        entries = {party_id: parts}
        if (
            causes.get(licence.pk) == _Cause.GUARANTEE and positions.MONTHLY in parts
        ):  # 7.3¹.3 annuls the annual part
            entries[f"{party_id}+monthly"] = {positions.MONTHLY: parts.pop(positions.MONTHLY)}
        if licence.pk in causes and parts:
            pool["defaulters"].append(party_id)
        pool["sellers" if standing.is_seller(licence) else "buyers"] += [
            {"id": name, "licence_id": licence.pk, "quantity": f"{sum(some.values()):.1f}"}
            | {"parts": {procedure: f"{quantity:.1f}" for procedure, quantity in some.items()}}
            for name, some in entries.items()
            if some
        ]
    days = {"since": str(since), "until": str(until), "first_day": str(max(since, first_day))}
    return {"kind": adjustments.POOL, **days, "price": f"{price:.2f}", **pool}


def present_input(adjustment: Adjustment) -> Json:
    """Quantities of one price and one stretch of days are pooled. Pools with no defaulter stay as they are."""
    causes, first_day = dict(adjustment.defaulters.values_list("licence", "cause")), adjustment.first_day
    known = {licence.pk: licence for licence in standing.all_licences().select_related("company")}
    grouped: dict[_PoolKey, list[Block]] = defaultdict(list)
    for held in positions.blocks(month for month in adjustment.year.months if month.end > first_day).values():
        for block in held:
            if block.until > first_day and block.quantity:
                grouped[_pool_key(block)].append(block)
    pools = (_pool(key, grouped[key], causes, first_day, known) for key in sorted(grouped))
    return {
        "kind": adjustments.WHOLE,
        "first_day": str(first_day),
        "causes": [{"licence_id": pk, "cause": cause} for pk, cause in sorted(causes.items())],
        "pools": [pool for pool in pools if pool["defaulters"]],
    }


@remembered
def is_current(adjustment_id: int, run_id: int) -> bool:
    return bool(Run.objects.get(pk=run_id).input == present_input(Adjustment.objects.get(pk=adjustment_id)))


def parts_of(run: Run) -> Iterator[tuple[Json, Json, Json]]:
    """Each party of each pool: the pool's input, the party's input and the party's result."""
    for pool, result in zip(run.input["pools"], run.result["pools"], strict=True):
        for side in SIDES:
            yield from ((pool, party, result[side][party["id"]]) for party in pool[side])


def adjusted_blocks(run: Run) -> dict[Month, list[Block]]:
    """The blocks that the months in a draft will have. It must be up to date."""
    splits = {
        (party["licence_id"], procedure, pool["since"], pool["until"]): (
            date.fromisoformat(pool["first_day"]),
            split,
        )
        for pool, party, result in parts_of(run)
        for procedure, split in result["parts"].items()
    }

    def adjusted(block: Block) -> Iterator[Block]:
        if (
            found := splits.get((block.licence_id, block.procedure, str(block.since), str(block.until)))
        ) is None:
            yield block
            return
        day, remaining = found[0], Decimal(found[1]["remaining"])
        if day > block.since:
            yield replace(block, until=day, quantity=Decimal(found[1]["delivered"]))
        hours = hours_between(day, block.until)
        yield replace(block, since=day, quantity=remaining, band_quantity=remaining, band_hours=hours)

    months = positions.blocks(sorted({Month.parse(pool["since"][:7]) for pool in run.input["pools"]}))
    return {month: [part for block in held for part in adjusted(block)] for month, held in months.items()}


def effects(run: Run, licences: list[Licence]) -> list[Json]:
    """For each of these licences whose quantity changes: its cut in each month and at each price."""
    totals = {
        id(p): adjustments.kept_totals(p, r)
        for p, r in zip(run.input["pools"], run.result["pools"], strict=True)
    }
    sellers = {party["licence_id"] for pool in run.input["pools"] for party in pool["sellers"]}
    rows: dict[int, dict[int, Json]] = defaultdict(dict)
    for pool, party, result in parts_of(run):
        kept, seller = totals[id(pool)], party["licence_id"] in sellers
        since, day, until = (date.fromisoformat(pool[name]) for name in ("since", "first_day", "until"))
        row = rows[party["licence_id"]].setdefault(
            id(pool),
            {
                "month": str(Month.of(day)),
                "first_day": str(day),
                "last_day": str(until - timedelta(days=1)),
                "days": (until - since).days,
                "days_left": (until - day).days,
                "price": pool["price"],
                "own_side": kept["sellers" if seller else "buyers"],
                "traded": min(kept.values()),
                "defaulted": party["id"] in pool["defaulters"],
            },
        )
        for name, value in (
            ("before", party["quantity"]),
            *((n, result[n]) for n in ("delivered", "undelivered", "remaining")),
        ):
            row[name] = row.get(name, 0) + Decimal(value)
        row["cut"] = row["undelivered"] - row["remaining"]
    found: list[Json] = [
        {"licence": each, "rows": list(rows[each.pk].values())} for each in licences if each.pk in rows
    ]
    for effect in found:
        effect["cut"] = sum(row["cut"] for row in effect["rows"])
    return [effect for effect in found if effect["cut"]]


@dataclass(frozen=True)
class Finding:
    """A failure that the portal has noticed, of a licence that still has energy to deliver or take."""

    licence: Licence
    cause: Defaulter.Cause
    why: str
    recorded_on: date
    first_day: date


def _failures(year: Year, today: date) -> Iterator[Finding]:
    tomorrow = max(today + timedelta(days=1), date(year.number, 1, 1))
    licences = {licence.pk: licence for licence in standing.with_standing(standing.all_licences())}
    for licence in licences.values():
        if obstacle := standing.obstacle(licence, today + timedelta(days=1)):
            yield Finding(licence, _Cause.OBLIGATION, str(obstacle.label), today, tomorrow)
    for session in Session.objects.filter(year=year, month__gte=Month.of(today)).filter(
        Q(held_on__lte=today) | ~Q(run=None)
    ):
        assert session.month is not None
        for pk in inputs.uncovered_annual(session):
            first_day, why = max(tomorrow, session.month.first_day), str(standing.Cause.ANNUAL_COVER.label)
            yield Finding(licences[pk], _Cause.GUARANTEE, why, min(today, session.held_on), first_day)
    unsigned = Q(state=Agreement.State.REFUSED) | Q(state__in=Agreement.WITH_PARTICIPANT, due__lt=today)
    for agreement in Agreement.objects.filter(unsigned, session__year=year).select_related("session__year"):
        why = _("%(contract)s was due on %(day)s.") % {
            "contract": agreement.title,
            "day": language.day(agreement.due),
        }
        recorded_on = min(today, agreement.due + timedelta(days=1))
        yield Finding(licences[agreement.licence_id], _Cause.CONTRACT, why, recorded_on, tomorrow)


def findings(year: Year, today: date) -> list[Finding]:
    """Those that no open adjustment names yet, one for each licence."""
    return _findings(year.pk, today)


@remembered
def _findings(year_id: int, today: date) -> list[Finding]:
    year = Year.objects.get(pk=year_id)
    if year.annual.run_id is None or today >= date(year.number, 12, 31):
        return []
    failures = list(_failures(year, today))
    named = Defaulter.objects.filter(adjustment__year=year, adjustment__run=None, adjustment__dropped=False)
    only = Q(licence__in={each.licence for each in failures}) & ~Q(licence__in=named.values("licence"))
    held = (
        positions.group_by_licence(b for some in positions.blocks(year.months, only).values() for b in some)
        if failures
        else {}
    )
    found: dict[Licence, Finding] = {}
    for each in failures:
        ahead = (block for block in held.get(each.licence.pk, ()) if block.until > each.first_day)
        if positions.total_quantity(ahead, positions.ANNUAL if each.cause == _Cause.GUARANTEE else None):
            found.setdefault(each.licence, each)
    return list(found.values())
