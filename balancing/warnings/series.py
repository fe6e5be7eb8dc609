"""The warnings of an upload of any kind, and those that still stand in a month's inputs."""

from collections import defaultdict
from datetime import date

import numpy as np

from balancing.files.prices import DEFICIT, SURPLUS, SYSTEM, VALUE
from balancing.models import Series, Terms
from balancing.queries import members, restoring
from balancing.queries.inputs import Inputs
from balancing.warnings import kinds
from balancing.warnings.metered import metered_warnings
from balancing.warnings.notified import notified_warnings
from balancing.warnings.prices import SYSTEM_SIGN_CODES, changed_in, note_warnings, price_warnings
from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import MISSING
from opcom_portal.records import audit_events
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.safeguards import queries
from opcom_portal.records.safeguards.warnings import RaisedWarning

_GRAVEST = 10**12
"""The size of a warning that puts the whole file in doubt, so that it is shown first."""
_CHECKS = {
    Series.Kind.NOTIFICATION.value: notified_warnings,
    Series.Kind.PRICES.value: price_warnings,
    Series.Kind.NOTE.value: note_warnings,
}


def upload_warnings(
    versions: list[Series], expected_month: Month | None, today: date
) -> dict[Series, list[RaisedWarning]]:
    """By new version. `expected_month` is the one on whose page the upload began."""
    warnings: dict[Series, list[RaisedWarning]] = defaultdict(list)
    by_month: dict[Month, list[Series]] = defaultdict(list)
    for series in versions:
        by_month[series.month].append(series)
    for month, month_versions in by_month.items():
        first = month_versions[0]
        if expected_month and expected_month not in by_month:
            warnings[first].append(
                kinds.OTHER_MONTH.raised(size=_GRAVEST, expected=expected_month, month=month)
            )
        if first.kind in Series.MEASUREMENTS:
            for series, warning in metered_warnings(month_versions, today):
                warnings[series].append(warning)
        else:
            warnings[first] += _CHECKS[first.kind](first, today)
    return warnings


def _mostly_stands(version: Series, latest: Series) -> bool:
    """Whether most of the prices or values that a version of the BRP's own series brought are still in force."""
    brought_count = 0
    standing_count = 0
    for key in {DEFICIT, SURPLUS, VALUE} & version.columns.keys() & latest.columns.keys():
        brought = changed_in(version, key) & (version.columns[key] != 0)
        brought_count += int(brought.sum())
        standing_count += int((brought & (version.columns[key] == latest.columns[key])).sum())
    return version == latest or standing_count * 2 > brought_count


def _standing_versions(month_inputs: Inputs) -> list[Series]:
    """The month's uploads that were neither reversed nor overwritten by later ones."""
    versions = Series.objects.filter(brp=month_inputs.brp, month=month_inputs.month).order_by("-pk")
    uploads = restoring.standing(versions)
    standing = []
    later_days: dict[tuple[int | None, str], set[int]] = defaultdict(set)
    for version in uploads.exclude(company=None).only("company", "kind", "changed"):
        days = later_days[version.company_id, version.kind]
        if not days.issuperset(version.changed):
            standing.append(version)
        days.update(version.changed)
    latest: dict[str, Series] = {}
    for version in uploads.filter(company=None).select_related("replaces"):
        if _mostly_stands(version, latest.setdefault(version.kind, version)):
            standing.append(version)
    return standing


def _system_sign_warnings(month_inputs: Inputs) -> list[AcceptedWarning]:
    """They stand while most of the signs that they doubted do, whatever became of the prices in the same file."""
    uploads = restoring.standing(
        Series.objects.filter(brp=month_inputs.brp, month=month_inputs.month, kind=Series.Kind.PRICES)
    )
    standing = []
    for warning in queries.accepted_warnings(uploads):
        if warning.code not in SYSTEM_SIGN_CODES:
            continue
        doubted = uploads.get(pk=warning.row_id).columns[SYSTEM]
        present = month_inputs.prices[SYSTEM]
        compared = (doubted != MISSING) & (present != MISSING)
        if (np.sign(doubted[compared]) * np.sign(present[compared])).sum() > 0:
            standing.append(warning)
    return standing


def accepted_in_month(month_inputs: Inputs) -> list[AcceptedWarning]:
    """What was accepted about the figures that the month would now be settled and invoiced from."""
    contracts = members.contracts_in_force(month_inputs.brp, month_inputs.month).values()
    terms = [month_inputs.terms] if month_inputs.terms else []
    extras = [audit_events.encode(month_terms.extra) for month_terms in terms]
    standing = [
        warning
        for warning in queries.accepted_warnings(_standing_versions(month_inputs), contracts, terms)
        if warning.code not in SYSTEM_SIGN_CODES
        and (warning.row_type != Terms._meta.label_lower or warning.facts["extra"] in extras)
    ]
    return [*standing, *_system_sign_warnings(month_inputs)]
