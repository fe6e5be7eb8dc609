"""The whole input of a session, as a run made now would store it."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from allocation import parameters
from allocation.models import Defaulter, Form, Session, Submission
from allocation.queries import cover, standing
from allocation.rules import calculations
from allocation.rules.sessions import BUYER_LICENCES
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Licence


def party_ids(licences: Iterable[Licence]) -> dict[Licence, str]:
    """The EIC, followed by the licence where a company takes part with two. In the order of the ids."""
    listed = list(licences)
    held = Counter(licence.company_id for licence in listed)
    ids = {each: each.company.eic + (f"/{each.kind}" if held[each.company_id] > 1 else "") for each in listed}
    return dict(sorted(ids.items(), key=lambda entry: entry[1]))


def _mwh(quantity: Decimal) -> str:
    return str(round_to(quantity, 1))


def _terms(session: Session) -> Json:
    price, day = parameters.PRICE, session.held_on
    return {
        "contract_date": day.isoformat(),
        "price": str(price.on(day)),
        "price_source": price.row(day).source,
    }


class _Parties:
    def __init__(self, session: Session, submissions: dict[int, Submission]) -> None:
        self.submissions, self.months = submissions, session.months
        self.ids = party_ids(standing.with_standing(standing.all_licences().filter(pk__in=submissions)))
        self.causes: dict[Licence, Json] = {
            licence: {"cause": cause.value}
            for licence in self.ids
            if (cause := standing.session_obstacle(licence, session))
        }

    def leave_out(self, short: cover.Cover, cause: standing.Cause) -> None:
        needed = short.committed if cause == standing.Cause.ANNUAL_COVER else short.wanted
        why = {
            "cause": cause.value,
            "needed": str(round_to(needed.total, 2)),
            "held": str(round_to(short.held, 2)),
        }
        for licence in self.ids:
            if licence.company == short.company and not standing.is_seller(licence):
                self.causes.setdefault(licence, why | {"valid_until": str(short.valid_until)})

    def figure(self, licence: Licence, index: int) -> Decimal:
        (values,) = self.submissions[licence.pk].rows.values()
        return values[index]

    def lists(self, index: int, buyer_key: str) -> Json:
        found: Json = {"sellers": [], "buyers": [], "left_out": []}
        for licence, party_id in self.ids.items():
            seller = standing.is_seller(licence)
            entry = {
                "id": party_id,
                "licence": licence.kind,
                "licence_id": licence.pk,
                "available" if seller else buyer_key: _mwh(self.figure(licence, index)),
                "receipt": self.submissions[licence.pk].receipt.number,
            }
            lapsed = (
                None
                if licence.holds_on(self.months[index].first_day)
                else {"cause": standing.Cause.LICENCE.value}
            )
            cause = self.causes.get(licence, lapsed)
            found["left_out" if cause else "sellers" if seller else "buyers"].append(entry | (cause or {}))
        return found


def _annual(session: Session) -> Json:
    parties = _Parties(session, standing.in_force(session.year, (Form.ANNEX_2, Form.ANRE_VALIDATION)))
    admitted = [
        licence
        for licence in parties.ids
        if licence not in parties.causes and not standing.is_seller(licence)
    ]
    for short in cover.annual_covers(session, admitted).values():
        if short.top_up:
            parties.leave_out(short, standing.Cause.YEAR_COVER)
    january, rest = (
        str(share.on(session.held_on)) for share in (parameters.JANUARY_SHARE, parameters.ANNUAL_SHARE)
    )
    months = [
        {"kind": calculations.ANNUAL, "month": str(month), "share_percent": rest if index else january}
        | parties.lists(index, "need")
        for index, month in enumerate(session.months)
    ]
    return {"kind": calculations.YEAR, "year": session.year.number, **_terms(session), "months": months}


def annual_figures(session: Session, month: Month) -> dict[int, tuple[Decimal, Decimal]]:
    """ANRE's validated figure and the annual allocation, by licence id, as the published annual run has them."""
    if (run := session.year.annual.run) is None:
        return {}
    given, result = run.input["months"][month.number - 1], run.result["months"][month.number - 1]["buyers"]
    return {
        buyer["licence_id"]: (
            Decimal(buyer["need"]),
            Decimal(result.get(buyer["id"], {}).get("quantity", "0.0")),
        )
        for buyer in given["buyers"] + given["left_out"]
        if "need" in buyer
    }


def _annulled_from(session: Session, month: Month) -> set[int]:
    """The companies that failed 7.2.18 for this month and were adjusted before its session."""
    failed = Defaulter.objects.filter(cause=Defaulter.Cause.GUARANTEE, adjustment__first_day=month.first_day)
    failed = failed.filter(adjustment__run__publication__lt=cover.first_publication(session) or 2**62)
    return set(failed.values_list("licence__company", flat=True))


def _uncovered(covers: Iterable[cover.Cover]) -> list[int]:
    short = [each.company for each in covers if each.shortfall]
    return sorted(
        Licence.objects.filter(company__in=short, kind__in=BUYER_LICENCES).values_list("pk", flat=True)
    )


def uncovered_annual(session: Session) -> list[int]:
    """The ids of the licences whose annual quantity fails the test of 7.2.18, whether or not they asked for more."""
    if session.run:
        return session.run.input["uncovered"]
    return _uncovered(cover.monthly_covers(session, cover.buyer_licences()).values())


def _monthly(session: Session, month: Month) -> Json:
    parties = _Parties(session, standing.in_force(session.year, standing.MONTHLY_FORMS, month))
    covers = cover.monthly_covers(session, cover.buyer_licences()).values()
    for short in covers:
        if short.top_up:
            parties.leave_out(
                short, standing.Cause.ANNUAL_COVER if short.shortfall else standing.Cause.REQUEST_COVER
            )
    annulled = _annulled_from(session, month)
    for licence in parties.ids:
        if licence.company_id in annulled and not standing.is_seller(licence):
            parties.causes.setdefault(licence, {"cause": standing.Cause.ANNUAL_COVER.value})
    lists, annual = parties.lists(0, "request"), annual_figures(session, month)
    for buyer in lists["buyers"]:
        buyer["headroom"] = None  # a late entrant (7.4.3)
        if buyer["licence_id"] in annual:
            validated, allocated = annual[buyer["licence_id"]]
            buyer |= {
                "validated": _mwh(validated),
                "annual": _mwh(allocated),
                "headroom": _mwh(validated - allocated),
            }
    lists["uncovered"] = _uncovered(covers)
    return {"kind": calculations.MONTHLY, "month": str(month), **_terms(session), **lists}


def present_input(session: Session) -> Json:
    return _monthly(session, session.month) if session.month else _annual(session)
