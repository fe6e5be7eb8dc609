"""The whole input of a session, as a run made now would store it."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from allocation import parameters
from allocation.models import Form, Session, Submission
from allocation.queries import standing
from allocation.rules import calculations
from opcom_portal.market.inputs import Json
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import round_to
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
        self.submissions = submissions
        self.ids = party_ids(standing.with_standing(standing.all_licences().filter(pk__in=submissions)))
        self.causes: dict[Licence, Json] = {
            licence: {"cause": cause.value}
            for licence in self.ids
            if (cause := standing.session_obstacle(licence, session))
        }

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
            side = "left_out" if licence in self.causes else "sellers" if seller else "buyers"
            found[side].append(entry | self.causes.get(licence, {}))
        return found


def _annual(session: Session) -> Json:
    parties = _Parties(session, standing.in_force(session.year, (Form.ANNEX_2, Form.ANRE_VALIDATION)))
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


def _monthly(session: Session, month: Month) -> Json:
    parties = _Parties(session, standing.in_force(session.year, standing.MONTHLY_FORMS, month))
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
    return {"kind": calculations.MONTHLY, "month": str(month), **_terms(session), **lists}


def present_input(session: Session) -> Json:
    return _monthly(session, session.month) if session.month else _annual(session)
