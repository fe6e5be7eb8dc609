"""Checks that span several of a company's dated records."""

from collections.abc import Iterable, Sequence
from itertools import combinations, groupby

from django.utils.translation import gettext as _

from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import BrpAssignment, Dated, Market, Registration

_Status = Registration.Status
# A company that was registered before the portal kept its records may start at any step but the last two.
_MAY_FOLLOW: dict[str | None, set[str]] = {
    None: {_Status.APPLIED, _Status.SIGNED, _Status.ACTIVE},
    _Status.APPLIED: {_Status.SIGNED, _Status.REVOKED},
    _Status.SIGNED: {_Status.ACTIVE, _Status.REVOKED},
    _Status.ACTIVE: {_Status.SUSPENDED, _Status.REVOKED},
    _Status.SUSPENDED: {_Status.ACTIVE, _Status.REVOKED},
    _Status.REVOKED: {_Status.APPLIED, _Status.SIGNED},
}


def check_no_overlap(periods: Iterable[Dated]) -> None:
    """Refuses if any two of the periods share a day."""
    for one, other in combinations(periods, 2):
        if one.overlaps(other.first_day, other.last_day):
            message = _("The periods starting on %(one)s and %(other)s overlap. End the earlier one first.")
            raise Refusal(
                message % {"one": language.day(one.first_day), "other": language.day(other.first_day)},
                code="registry.periods_overlap",
            )


def check_registration(steps: Iterable[Registration], brp_periods: Sequence[BrpAssignment]) -> None:
    """Refuses steps that are out of order on a market, and a company that is active on MACEE without a BRP."""
    in_order = sorted(steps, key=lambda step: (step.market, step.position()))
    for market, of_market in groupby(in_order, key=lambda step: step.market):
        previous = None
        for step in of_market:
            details = {"market": market, "day": language.day(step.since), "status": step.get_status_display()}
            if step.status not in _MAY_FOLLOW[previous]:
                allowed = [status for status in _Status if status in _MAY_FOLLOW[previous]]
                details["allowed"] = ", ".join(str(status.label) for status in allowed)
                message = _(
                    "%(market)s: “%(status)s” cannot come next on %(day)s. Possible steps: %(allowed)s."
                )
                raise Refusal(message % details, code="registry.step_out_of_order")
            needs_brp = market == Market.MACEE and step.status == _Status.ACTIVE
            if needs_brp and not any(period.holds_on(step.since) for period in brp_periods):
                message = _("%(market)s: the company needs a BRP on %(day)s to be active (6.1.4).")
                raise Refusal(message % details, code="registry.brp_needed")
            previous = step.status
