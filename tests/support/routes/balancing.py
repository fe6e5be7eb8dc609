from datetime import date

from balancing.models import Contract, Series
from balancing.operations import answers
from opcom_portal.market.periods import Month
from opcom_portal.records.operations import jobs
from tests.support.brp import Brp
from tests.support.routes.uploads import stage
from tests.support.routes.visitors import (
    ANY_BRP,
    BRP,
    OVERSEERS,
    OWNER,
    SIGNED_IN,
)


def table(market):
    with jobs.replaying():
        brp = Brp(market, Month(2024, 2), logins=("hydro", "thermo"))
        share = brp.settle().shares.get(company=(hydro := market.companies["hydro"]))
    series, user = Series.objects.get(company=hydro, kind="measured"), market.users["hydro"]
    answers.answer(series, False, "Wrong", ("p.pdf", b"p"), actor=user, now=brp.now)
    formula = brp.formula("hydro", production=[(1, "PM1")])
    contract, period = Contract.objects.get(company=hydro), hydro.brp_periods.get(brp=brp.company)
    day, options = (
        brp.month.first_day,
        {"kind": "notification", "brp": brp.company.pk, "company": hydro.pk, "again": "/"},
    )
    staged = stage(
        user, "balancing", brp.notification_file("hydro", [date(2024, 7, 1)], production=1), options
    )
    own, member, month = [brp.company.pk], [brp.company.pk, hydro.pk], [brp.company.pk, brp.month]
    whole, both = OVERSEERS | BRP, OWNER | BRP
    routes = {
        "own": ([], SIGNED_IN - OVERSEERS),
        **dict.fromkeys(("members_index", "board_index", "months_index"), ([], OVERSEERS | ANY_BRP)),
        **dict.fromkeys(("members", "months"), (own, whole)),
        "offer": (own, BRP),
        "member": (member, whole | OWNER),
        "add_formula": (member, BRP),
        "notify": (member, both),
        "accept": ([contract.pk], OWNER),
        "drop": ([contract.pk], both),
        "signed_contract": ([contract.pk], whole | OWNER),
        "sign_formula": ([formula.pk], BRP),
        "signed_formula": ([formula.pk], whole | OWNER),
        **dict.fromkeys(("end", "last_day"), ([period.pk], BRP)),
        "board": ([*own, day], whole),
        "day_schedule": ([*own, day, "xlsx"], whole),
        "month_schedule": ([*month, "xml"], whole),
        "preview": ([staged.pk], OWNER),
        **dict.fromkeys(("series", "series_file", "evidence"), ([series.pk], whole | OWNER)),
        **dict.fromkeys(("confirm", "contest"), ([series.pk], OWNER)),
        "reply": ([series.pk], BRP),
        "month": (month, whole),
        **dict.fromkeys(("upload", "template"), ([*month, "prices"], BRP)),
        **dict.fromkeys(("terms", "gaps", "run", "simulate"), (month, BRP)),
        "no_trades": ([*month, hydro.pk], BRP),
        "settlement": ([share.settlement_id], whole),
        "share": ([share.pk], whole | OWNER),
        "share_day": ([share.pk, day], whole | OWNER),
        "why": ([share.pk, 0], whole | OWNER),
    }
    return {f"balancing:{name}": entry for name, entry in routes.items()} | {
        "settlement:imbalance_invoices": (month, whole),
        "settlement:send_imbalance_invoice": ([*month, "imbalance", hydro.pk], both),
    }
