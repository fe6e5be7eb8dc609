"""A run's figures, arranged for people."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from allocation.models import AdjustedBlock, Allocation, Session
from allocation.queries import standing, visible
from allocation.rules.calculations import months_of
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Publication, Run
from opcom_portal.records.queries import shared_run
from opcom_portal.registry.models import Licence, User


@dataclass(frozen=True)
class Outcome:
    """One licence in one month of a run."""

    licence_id: int
    month: Month
    given: Json
    result: Json

    @property
    def requested(self) -> Decimal:
        return Decimal(next(self.given[key] for key in ("available", "need", "request") if key in self.given))

    @property
    def quantity(self) -> Decimal:
        return Decimal(self.result["quantity"])


def outcomes(run: Run) -> Iterator[Outcome]:
    for given, result in zip(months_of(run.input), months_of(run.result), strict=True):
        for side in ("sellers", "buyers"):
            for party in given[side]:
                yield Outcome(
                    party["licence_id"], Month.parse(given["month"]), party, result[side][party["id"]]
                )


def _licences() -> dict[int, Licence]:
    return {licence.pk: licence for licence in standing.all_licences().select_related("company")}


def party_table(run: Run, month: Month | None) -> list[Json]:
    """Each licence's figures for one month, or summed over the run's months. Sellers come first."""
    grouped: dict[int, list[Outcome]] = defaultdict(list)
    for outcome in outcomes(run):
        if month in (None, outcome.month):
            grouped[outcome.licence_id].append(outcome)
    rows = [
        {
            "licence": licence,
            "side": "sellers" if standing.is_seller(licence) else "buyers",
            "requested": sum(outcome.requested for outcome in own),
            "quantity": sum(outcome.quantity for outcome in own),
            "one": own[0] if len(own) == 1 else None,
        }
        for pk, licence in _licences().items()
        if (own := grouped.get(pk))
    ]
    return sorted(rows, key=lambda row: row["side"] != "sellers")


def month_totals(result: Json) -> list[Json]:
    def totals(month: Json) -> Json:
        pools = month["pools"]
        return {
            "month": Month.parse(month["month"]),
            "supply": pools["sellers"]["counted"],
            "requested": month["requested"],
            "counted": Decimal(pools["networks"]["counted"]) + Decimal(pools["suppliers"]["counted"]),
            "traded": pools["sellers"]["total"],
            "networks": pools["networks"]["total"],
            "suppliers": pools["suppliers"]["total"],
            "capped": month["capped"],
        }

    return [totals(month) for month in months_of(result)]


def left_out(given: Json, user: User | None) -> list[Json]:
    """Among the user's licences, or the market's."""
    own = {licence.pk: licence for licence in visible.licences(user)} if user else _licences()
    first: dict[int, Json] = {}
    for index, month in enumerate(months_of(given)):
        for entry in month["left_out"]:
            first.setdefault(entry["licence_id"], entry | {"since": month["month"] if index else None})
    return [
        entry | {"licence": own[pk], "why": standing.Cause(entry["cause"]).label}
        for pk, entry in first.items()
        if pk in own
    ]


def differences(run: Run) -> list[Json]:
    """What a correction changes against the version it replaces."""
    if run.replaces is None:
        return []
    before, after = (
        {(o.month, o.licence_id): o.quantity for o in outcomes(each)} for each in (run.replaces, run)
    )
    licences = _licences()
    return [
        {"month": key[0], "licence": licences[key[1]], "before": old, "after": new, "change": new - old}
        for key in sorted(before.keys() | after.keys())
        if (old := before.get(key, Decimal(0))) != (new := after.get(key, Decimal(0)))
    ]


@dataclass(frozen=True)
class Outline:
    totals: list[Json]
    left_out: list[Json]


def outline(given: Json, result: Json) -> Outline:
    return Outline(month_totals(result), left_out(given, None))


@dataclass(frozen=True)
class Report:
    """A run as staff and ANRE see it."""

    outline: Outline
    price: str
    contract_date: str
    parties: list[Json]
    replaces: int | None
    """The version."""
    earlier_price: str
    differences: list[Json]


@remembered
def report(run_id: int, month: Month | None) -> Report:
    run = Run.objects.get(pk=run_id)
    return Report(
        outline(run.input, run.result),
        run.input["price"],
        run.input["contract_date"],
        party_table(run, month),
        run.replaces.version if run.replaces else None,
        (run.replaces or run).input["price"],
        differences(run),
    )


def explanation(allocation: Allocation) -> Json:
    """Why a licence got its quantity: its own figures and the market's totals, and nothing of another party."""
    run, index = (
        shared_run(allocation.run_id),
        allocation.month.number - 1 if allocation.session.month is None else 0,
    )
    given, result = months_of(run.input)[index], months_of(run.result)[index]
    own = next(
        Outcome(allocation.licence_id, allocation.month, party, result[side][party["id"]])
        for side in ("sellers", "buyers")
        for party in given[side]
        if party["licence_id"] == allocation.licence_id
    )
    pool = result["pools"][own.result["pool"]]
    return {
        "given": own.given,
        "own": own.result,
        "pool": pool,
        "totals": month_totals(result)[0],
        "networks_counted": result["pools"]["networks"]["counted"],
        "hours": result["hours"],
        "share": months_of(run.input)[index].get("share_percent"),
        "residual": own.quantity - Decimal(own.result["rounded"]),
        "contract_date": run.input["contract_date"],
        "price_source": run.input["price_source"],
    }


def session_of(run: Run) -> Session | None:
    return next(
        (session for session in Session.objects.select_related("year") if session.subject == run.subject),
        None,
    )


def is_adjusted(session: Session) -> bool:
    """Whether an adjustment has since changed a month of this published session."""
    if session.run_id is None:
        return False
    later = AdjustedBlock.objects.filter(
        adjustment__run__publication__gt=Publication.objects.get(run=session.run_id).pk
    )
    return later.filter(month__in=session.months).exists()
