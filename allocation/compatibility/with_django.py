"""Adapters for released names that needed Django to be set up."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from allocation import documents, runs
from allocation.compatibility.without_django import months_of
from allocation.models import Allocation, Year
from allocation.queries import adjustments, failures, progress, results, session_runs, standing, visible
from allocation.queries.chain import Dossier
from allocation.queries.pools import party_splits
from allocation.rules.session_records import YEAR, MonthResult
from allocation.views import public, steps
from allocation.views.adjustments import Finding
from opcom_portal.catalogue import Step
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Licence, User

ANNEX_2 = documents.APPROVAL.code
CONSOLIDATION = documents.CONSOLIDATED_FORECASTS.code
CONTRACT_ANNEX = documents.QUANTITIES_ANNEX.code
ADJUSTMENT_NOTICE = documents.NOTICE_OF_ADJUSTMENT.code
REFUSAL = documents.NOTICE_OF_REFUSAL.code
KINDS = {kind.code: kind for kind in documents.ALL_KINDS}


def parts_of(run: Run) -> Iterator[tuple[Json, Json, Json]]:
    for pool, result in adjustments.pools_of(run):
        pool_json = pool.as_json()
        for party, split in party_splits(pool, result):
            yield pool_json, party.as_json(), split.as_json()


def _effect_row(row: documents.AdjustedStretch) -> Json:
    as_text = row.model_dump(mode="json", include={"month", "first_day", "last_day", "price"})
    return dict(row) | as_text


def effects(run: Run, licences: list[Licence]) -> list[Json]:
    return [
        {"licence": effect.licence, "rows": [_effect_row(row) for row in effect.rows], "cut": effect.cut}
        for effect in adjustments.licence_effects(run, licences)
    ]


def findings(year: Year, today: date) -> list[Finding]:
    return [Finding.of(failure) for failure in failures.market_failures(year.pk, today)]


@dataclass(frozen=True)
class Outcome:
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


@dataclass(frozen=True)
class Outline:
    totals: list[Json]
    left_out: list[Json]


@dataclass(frozen=True)
class Report:
    outline: Outline
    price: str
    contract_date: str
    parties: list[Json]
    replaces: int | None
    earlier_price: str
    differences: list[Json]


def _outcome(allocation: session_runs.PartyAllocation) -> Outcome:
    party = allocation.party
    return Outcome(party.licence_id, allocation.month, party.as_json(), allocation.result.as_json())


def outcomes(run: Run) -> Iterator[Outcome]:
    return map(_outcome, session_runs.allocations(run))


def _party_row(totals: results.LicenceTotals) -> Json:
    return {
        "licence": totals.licence,
        "side": "sellers" if totals.is_seller else "buyers",
        "requested": totals.requested,
        "quantity": totals.quantity,
        "one": _outcome(totals.only_month) if totals.only_month else None,
    }


def party_table(run: Run, month: Month | None) -> list[Json]:
    return [_party_row(totals) for totals in results.licence_totals(run, month)]


def _with_texts(row: Json, names: Iterable[str]) -> Json:
    return row | {name: str(row[name]) for name in names}


def _totals_row(totals: Json) -> Json:
    return _with_texts(totals, ("supply", "requested", "traded", "networks", "suppliers"))


def month_totals(result: Json) -> list[Json]:
    months = (MonthResult.read(month, path="result") for month in months_of(result))
    return [_totals_row(vars(results.MonthTotals.of(month))) for month in months]


def _left_out_row(entry: results.LeftOutLicence) -> Json:
    since = str(entry.since) if entry.since else None
    return entry.party.as_json() | {"since": since, "licence": entry.licence, "why": entry.cause.label}


def left_out(given: Json, user: User | None) -> list[Json]:
    licences = (
        {licence.pk: licence for licence in visible.licences(user)} if user else standing.licences_by_id()
    )
    record = runs.AnnualSessionInput if given["kind"] == YEAR else runs.MonthlySessionInput
    return [_left_out_row(entry) for entry in results.left_out_among(record.read(given), licences)]


def _change_row(change: results.QuantityChange) -> Json:
    return vars(change) | {"change": change.change}


def differences(run: Run) -> list[Json]:
    changes = results.quantity_changes(run.replaces, run) if run.replaces else []
    return [_change_row(change) for change in changes]


def outline(given: Json, result: Json) -> Outline:
    return Outline(month_totals(result), left_out(given, None))


def _outline(summary: results.SessionSummary) -> Outline:
    totals = [_totals_row(vars(month)) for month in summary.totals]
    return Outline(totals, [_left_out_row(entry) for entry in summary.left_out])


def preview(session_id: int) -> Outline:
    return _outline(progress.market_summary(session_id))


def report(run_id: int, month: Month | None) -> Report:
    run_report = results.market_report(run_id, month)
    return Report(
        outline=_outline(run_report.summary),
        price=str(run_report.price),
        contract_date=str(run_report.contract_date),
        parties=[_party_row(totals) for totals in run_report.parties],
        replaces=run_report.replaced_version,
        earlier_price=str(run_report.earlier_price),
        differences=[_change_row(change) for change in run_report.changes],
    )


def explanation(allocation: Allocation) -> Json:
    why = results.explain(allocation)
    return {
        "given": why.party.as_json(),
        "own": why.result.as_json(),
        "pool": why.pool.as_json(),
        "totals": _totals_row(vars(why.totals)),
        "networks_counted": str(why.networks_counted),
        "hours": why.hours,
        "share": str(why.share_percent) if why.is_annual else None,
        "residual": why.residual,
        "contract_date": str(why.contract_date),
        "price_source": why.price_source,
    }


def _public_section(section: Json) -> Json:
    if "price" not in section:  # an adjustment
        return section
    return _with_texts(section, ["price"]) | {"months": [_totals_row(month) for month in section["months"]]}


def public_totals(year_id: int) -> list[Json]:
    return [_public_section(section) for section in public.table_sections(year_id)]


def chain_steps(year: Year, dossiers: list[Dossier], today: date) -> dict[str, list[Step]]:
    return steps.steps_by_side(progress.chain_progress(year, dossiers), today)


def year_steps(year_id: int, today: date) -> dict[str, list[Step]]:
    return steps.steps_by_side(progress.remembered_chain_board(year_id, None).progress, today)


session_steps = property(steps.session_steps)
