"""Every route of the portal, with arguments that point at the producer `hydro`'s data, and who may open it.

The list is written by hand, apart from the views, so that opening a view by mistake fails a test.
"""

from datetime import date

from django.db.models import Q

from allocation.files.annex_writing import write_annex
from allocation.files.figures import FigureLine, write_figures
from allocation.models import Agreement, Clarification, Form
from allocation.operations import clarifications, contracts
from auctions.pcsu.files.offers import write_offer
from auctions.pcsu.operations import closing
from balancing.models import Contract, Series
from balancing.operations import measuring
from opcom_portal.demo.companies import details
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Mail
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.publishing import publish_document
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.records.queries import latest_run
from opcom_portal.registry.files import write_companies
from opcom_portal.registry.models import Guarantee
from opcom_portal.registry.operations import iban
from settlement.demo import mt940, seller_invoice
from settlement.models import BankLine, Regularisation
from settlement.operations import disputes
from settlement.operations.executions import execute_guarantees
from settlement.operations.month import record_suspension
from settlement.operations.notes import issue_notes
from settlement.queries.invoicing import awaited_from_sellers
from tests.support.brp import Brp
from tests.support.market import FOUNDED, MAY, at, twelve
from tests.support.money import Money
from tests.support.pcsu import Pcsu
from tests.support.pzu import Pzu

# The owner is `hydro`. `thermo` is its rival, also inside its BRP, and `rival` a buyer.
VISITORS = ("nobody", "clerk", "anre", "tso", "hydro", "thermo", "rival", "brp1", "other_brp")
STRANGERS = ("nobody", "thermo", "rival", "other_brp")
PUBLIC = set(VISITORS)
ANY_USER = PUBLIC - {"nobody"}
BRP, ANY_BRP = {"brp1"}, {"brp1", "other_brp"}
SIGNED_IN = ANY_USER - ANY_BRP
STAFF = {"clerk"}
OVERSEERS = {"clerk", "anre"}
OWNER = {"hydro"}
TSO = {"tso"}
# By law, MACEE's participants (7.7.16) and PCSU's winners (art. 61) are named.
PUBLISH_NAMES = {"allocation:public_participants", "pcsu:public", "pcsu:auction"}


def _stage(user, kind, content, options=None):
    return stage_upload(kind, "file.xlsx", content, options or {}, actor=user, now=at("2023-11-20"))


def _ground(market, document, receipt):
    company = market.companies["hydro"]
    companies = _stage(market.clerk, "companies", write_companies([company.details()]))
    return {
        "home": ([], ANY_USER),
        "search": ([], ANY_USER),
        "demo_workbook": (["any.xlsx"], set()),
        "login": ([], PUBLIC),
        "logout": ([], PUBLIC),
        "language": ([], PUBLIC),
        "password": ([], ANY_USER),
        **dict.fromkeys(("forgotten", "health"), ([], PUBLIC)),
        "set_password": (["MQ", "guess"], PUBLIC),
        **dict.fromkeys(
            ("account", "second_factor", "enrol", "recovery_codes", "remove_factor"), ([], ANY_USER)
        ),
        "manage_account": ([market.users["hydro"].pk], STAFF),
        "setup": (["guess"], set()),
        "registry:companies": ([], SIGNED_IN),
        "registry:company": ([company.pk], OVERSEERS | OWNER),
        "registry:export": ([], OVERSEERS),
        "registry:import": ([], STAFF),
        "registry:import_preview": ([companies.pk], STAFF),
        "records:documents": ([], ANY_USER),
        "records:document": ([document.pk], OVERSEERS | OWNER),
        "records:document_file": ([document.pk, "csv"], OVERSEERS | OWNER),
        "records:receipt_file": ([receipt.pk], OVERSEERS | OWNER | TSO),
        "records:run_file": ([market.session().run_id], OVERSEERS),
        "records:audit": ([], OVERSEERS),
        "records:outbox": ([], OVERSEERS),
        "records:mail": ([Mail.objects.first().pk], OVERSEERS),
    }


def _allocation(market, receipt, asked):
    licence, session, run = market.licence("hydro").pk, market.session(MAY).pk, market.session().run_id
    june = _stage(
        market.users["hydro"], "annex", write_annex(market.monthly_annex("hydro", 5, month=MAY + 3))
    )
    line = FigureLine(market.companies["hydro"].eic, "P", Form.ANNEX_2, "approved", twelve(1))
    bulk = _stage(
        market.anre,
        "figures",
        write_figures("T", 2024, [line], Form.ANNEX_2),
        {"form": "annex-2", "year": 2024},
    )
    routes = {
        "overview": ([], SIGNED_IN),
        "open_year": ([], STAFF),
        "year": ([2024], SIGNED_IN),
        "calendar": ([2024], STAFF),
        "producers": ([2024], OVERSEERS | TSO),
        "buyers": ([2024], OVERSEERS),
        "send_annex_2": ([2024], STAFF),
        "send_consolidation": ([2024], STAFF),
        "dossier": ([2024, licence], OVERSEERS | OWNER | TSO),
        "ask": ([2024, licence], OVERSEERS | TSO),
        "enter": ([2024, licence, "tso-validation"], STAFF | TSO),
        "figures_upload": ([2024, "annex-2"], OVERSEERS),
        "figures_template": ([2024, "tso-validation"], STAFF | TSO),
        "accept": ([2024, "anre-validation"], OVERSEERS),
        "figures_preview": ([bulk.pk], {"anre"}),
        "answer": ([asked.pk], STAFF | OWNER),
        "evidence": ([asked.pk], OVERSEERS | OWNER | TSO),
        "upload": ([], SIGNED_IN),
        "preview": ([june.pk], OWNER),
        "submissions": ([], SIGNED_IN),
        "receipt": ([receipt.pk], OVERSEERS | OWNER | TSO),
        "session": ([session], SIGNED_IN),
        "make_draft": ([session], STAFF),
        "send": ([session, licence, 3], STAFF | OWNER),
        "template": ([session, licence, 3], OVERSEERS | OWNER),
        "type": ([session, licence, 3], STAFF | OWNER),
        "run": ([run], OVERSEERS),
        "publish": ([run], STAFF),
        "run_month": ([run, MAY], OVERSEERS),
        "run_month_file": ([run, MAY], OVERSEERS),
        "allocations": ([], SIGNED_IN),
        "why": ([market.allocation("hydro").pk], OVERSEERS | OWNER),
    }
    return {f"allocation:{name}": entry for name, entry in routes.items()}


def _commitments(market):
    hydro, licence = market.users["hydro"], market.licence("hydro")
    agreement, company = Agreement.objects.filter(licence=licence).first(), market.companies["hydro"]
    contracts.advance(
        agreement, "uploaded", actor=hydro, now=at("2024-04-23"), file=("signed.pdf", b"signed")
    )
    market.adjust({"thermo": "contract"}, "2024-05-24")
    draft = market.draft_adjustment({"hydro": "obligation"}, "2024-08-01", "2024-05-25")
    guarantee = Guarantee.objects.create(
        company=company, kind="cash", reference="G", amount=77_777, first_day=FOUNDED
    )
    published = publish_document(
        "MACEE", "Model", ("model.pdf", b"model"), actor=market.clerk, now=at("2024-01-01")
    )
    routes = {
        "guarantees": ([], SIGNED_IN),
        "covers": ([market.session(MAY).pk], OVERSEERS),
        "cover": ([company.pk], OVERSEERS | OWNER),
        "tariff_paid": ([2024, licence.pk], STAFF),
        "agreements": ([], SIGNED_IN),
        "signed_on_paper": ([], STAFF),
        "agreement": ([agreement.pk], OVERSEERS | OWNER),
        "advance": ([agreement.pk, "uploaded"], STAFF | OWNER),
        "agreement_copy": ([agreement.steps.get().pk], OVERSEERS | OWNER),
        "adjustments": ([], OVERSEERS),
        "record_default": ([2024], STAFF),
        "adjustment": ([draft.pk], OVERSEERS),
        "edit_adjustment": ([draft.pk], STAFF),
        "drop_adjustment": ([draft.pk], STAFF),
        "publish_adjustment": ([draft.pk, latest_run(draft.subject).pk], STAFF),
        "adjustment_pool": ([draft.pk, 0], OVERSEERS),
        "exchanges": ([], SIGNED_IN),
        "exchanges_day": ([MAY.day(4), "xlsx"], SIGNED_IN),
        "exchanges_month": ([MAY, "xml"], SIGNED_IN),
        "public_calendar": ([], PUBLIC),
        "public_ics": ([], PUBLIC),
        "public_template": ([5], PUBLIC),
        "public_participants": ([], PUBLIC),
        "public_totals": ([], PUBLIC),
    }
    return {f"allocation:{name}": entry for name, entry in routes.items()} | {
        "registry:guarantee": ([guarantee.pk], OVERSEERS | OWNER),
        "registry:guarantee_event": ([guarantee.pk, "amendment"], STAFF),
        "records:published": ([], PUBLIC),
        "records:published_file": ([published.pk], PUBLIC),
        "records:publish": ([], STAFF),
        "records:withdraw": ([published.pk], STAFF),
    }


def _settlement(market, document):
    money, hydro, company = Money(market), market.users["hydro"], market.companies["hydro"]
    money.invoice()
    money.statement("2024-06-05", [(77_777, "", "Hidro")])
    invoice = money.seller_invoice("hydro")
    order = money.pay_out("2024-06-14").orders.get()
    dispute = disputes.raise_dispute(
        order, "Suma", "Too low", evidence=("p.pdf", b"p"), actor=hydro, now=at("2024-06-14")
    )
    june = Q(month=MAY, licence=market.licence("thermo"))
    awaited = _stage(
        market.clerk,
        "invoice",
        seller_invoice(awaited_from_sellers(june)[0].note),
        {"licence": market.licence("thermo").pk, "month": "2024-05"},
    )
    statement = _stage(market.clerk, "statement", mt940(9, MAY.day(1), 0, []))
    suspension = record_suspension(
        MAY.day(1), 1, MAY.day(1), 4, "Test", actor=market.clerk, now=at("2024-06-14")
    )
    change = iban.request_change(
        company, details(77, "")["iban"], "Banca", MAY.end.replace(day=28), actor=hydro, now=at("2024-06-14")
    )
    (execution,) = execute_guarantees(MAY, market.companies["grid"], actor=market.clerk, now=at("2024-06-14"))
    line, regularisation = BankLine.objects.get().pk, Regularisation.objects.get().pk
    routes = {
        "months": ([], OVERSEERS),
        "month": ([MAY], SIGNED_IN),
        "issue_notes": ([MAY], STAFF),
        "issue_invoices": ([MAY], STAFF),
        "execute": ([MAY, company.pk], STAFF),
        "withdraw_execution": ([execution.pk], STAFF),
        "archive": ([MAY + 1], SIGNED_IN),
        "suspend": ([], STAFF),
        "withdraw_suspension": ([suspension.pk], STAFF),
        "notes": ([], SIGNED_IN),
        "note_calculation": ([document.pk], OVERSEERS),
        "invoices": ([], ANY_USER),
        "received": ([invoice.pk], OVERSEERS | OWNER),
        "send_invoice": ([market.licence("hydro").pk, MAY], STAFF | OWNER),
        "invoice_preview": ([awaited.pk], STAFF),
        "ageing": ([], ANY_USER),
        "account": ([company.pk], OVERSEERS | OWNER | BRP),
        "journal": ([], OVERSEERS | ANY_BRP),
        "bank": ([], OVERSEERS | ANY_BRP),
        "statement_upload": ([], STAFF | ANY_BRP),
        "statement_preview": ([statement.pk], STAFF),
        "bank_lines": ([], OVERSEERS | ANY_BRP),
        "bank_line": ([line], OVERSEERS),
        "unmatch": ([line], STAFF),
        "orders": ([], ANY_USER),
        "prepare": ([], STAFF | ANY_BRP),
        "batch": ([order.batch_id], OVERSEERS),
        "order": ([order.pk], OVERSEERS | OWNER),
        "cancel_order": ([order.pk], STAFF),
        "regularisation": ([regularisation], OVERSEERS | OWNER),
        "compensate": ([regularisation], STAFF | OWNER),
        "disputes": ([], SIGNED_IN),
        "dispute_document": ([document.pk], STAFF | OWNER),
        "dispute_order": ([order.pk], STAFF | OWNER),
        "dispute": ([dispute.pk], OVERSEERS | OWNER),
        "advance_dispute": ([dispute.pk, "informed"], STAFF | OWNER),
        "dispute_evidence": ([dispute.steps.get().pk], OVERSEERS | OWNER),
    }
    return {f"settlement:{name}": entry for name, entry in routes.items()} | {
        "registry:change_iban": ([company.pk], STAFF | OWNER),
        "registry:decide_iban": ([change.pk], STAFF),
    }


def _balancing(market):
    with jobs.replaying():
        brp = Brp(market, Month(2024, 2), logins=("hydro", "thermo"))
        share = brp.settle().shares.get(company=(hydro := market.companies["hydro"]))
    series, user = Series.objects.get(company=hydro, kind="measured"), market.users["hydro"]
    measuring.answer(series, False, "Wrong", ("p.pdf", b"p"), actor=user, now=brp.now)
    formula = brp.formula("hydro", production=[(1, "PM1")])
    contract, period = Contract.objects.get(company=hydro), hydro.brp_periods.get(brp=brp.company)
    day, options = (
        brp.month.first_day,
        {"kind": "notification", "brp": brp.company.pk, "company": hydro.pk, "again": "/"},
    )
    staged = _stage(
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
        "end": ([period.pk], BRP),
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


def _pcsu(market):
    hydro, user = market.companies["hydro"], market.users["hydro"]
    with jobs.replaying():
        sold = (
            Pcsu(market, buyers={"grid": 60, "supplier": 40}, sellers=("hydro", "thermo"))
            .specified()
            .closed()
        )
        contract = sold.published().get(seller=hydro, buyer=market.companies["grid"])
        proof = closing.prove_signing(contract, hydro, ("p.pdf", b"p"), **sold.by("hydro"))
        refused = sold.auction.contracts.get(seller=hydro, buyer=market.companies["supplier"])
        closing.record_refusal(refused, hydro, "No", **sold.by("hydro"))
        buying = Pcsu(market, Month(2025, 1), buyers={"hydro": 10}, sellers=()).with_offers()
    auction, seat, buyer = [sold.auction.pk], [sold.auction.pk, hydro.eic], [buying.auction.pk, hydro.pk]
    offer = write_offer("H", hydro.eic, Month(2025, 1), {"band": 77_777, "peak1": 1})
    staged = _stage(user, "pcsu", offer, {"kind": "offer", "place": buyer, "again": "/"})
    routes = {
        "public_list": ([], PUBLIC),
        "public": (auction, PUBLIC),
        "notice_file": ([sold.auction.notices.get(kind="announcement").pk], PUBLIC),
        **dict.fromkeys(("auctions", "practice"), ([], SIGNED_IN)),
        "open": ([], STAFF),
        "auction": (auction, SIGNED_IN),
        **dict.fromkeys(
            ("products", "limits", "terms", "cancel", "desk", "calculation", "results"), (auction, OVERSEERS)
        ),
        **dict.fromkeys(
            ("announce", "prolong", "summary", "specify", "word", "close_early", "suspend", "report"),
            (auction, STAFF),
        ),
        "replay": ([*auction, 2], OVERSEERS),
        "buyer": (buyer, OVERSEERS | OWNER),
        "template": ([*buyer, "offer"], OVERSEERS | OWNER),
        **dict.fromkeys(("profile", "offer", "offer_upload"), (buyer, STAFF | OWNER)),
        "approve": (buyer, OVERSEERS),
        "preview": ([staged.pk], OWNER),
        "indicative": ([*auction, hydro.pk], STAFF | OWNER),
        **dict.fromkeys(("room", "status", "extend", "skip"), (seat, OWNER)),
        "contract": ([contract.pk], OVERSEERS | OWNER),
        **dict.fromkeys(("prove", "refuse", "withdraw_refusal"), ([contract.pk], STAFF | OWNER)),
        "return_proof": ([proof.pk], STAFF),
    }
    return {f"pcsu:{name}": entry for name, entry in routes.items()} | {
        "settlement:penalties": (auction, OVERSEERS),
        "settlement:charge_penalty": ([refused.pk], STAFF),
    }


def _pzu(market):
    hydro, past = market.companies["hydro"], Pzu(market, date(2024, 6, 13), minutes=60)
    past.bid("hydro", "sell", [(77_777, 100)])
    past.bid("thermo", "sell", [(1, 50)])
    past.bid("rival", "buy", [(10, 200)])
    run, coming = past.publish(), Pzu(market, date(2024, 6, 16), minutes=60)
    day, own, public = [past.day.pk], [coming.day.pk, hydro.pk], ["RO", past.day.day]
    staged = _stage(
        market.users["hydro"], "pzu", coming.file("hydro", {(1, "sell"): ((1, 1),)}), {"place": own}
    )
    routes = {
        "days": ([], SIGNED_IN),
        "open": ([], STAFF),
        "day": (day, SIGNED_IN),
        **dict.fromkeys(("gate", "clear", "notice", "remove"), (day, STAFF)),
        "publish": ([*day, run.pk], STAFF),
        **dict.fromkeys(("bid", "template"), ([*day, hydro.pk], OVERSEERS | OWNER)),
        **dict.fromkeys(("type", "upload", "withdraw"), (own, STAFF | OWNER)),
        "copy": ([*own, *day], STAFF | OWNER),
        "preview": ([staged.pk], OWNER),
        "public_days": ([], PUBLIC),
        "public_day": (public, PUBLIC),
        "public_file": ([*public, "csv"], PUBLIC),
        "interval": ([*public, 1], PUBLIC),
    }
    return {f"pzu:{name}": entry for name, entry in routes.items()}


def fill(market):
    """Gives `hydro` one of everything. Returns each route's arguments and visitors, by route name."""
    hydro, annex = market.users["hydro"], market.annex_1(a=77_777)
    receipt = market.submit("hydro", annex, "2023-11-20", upload=_stage(hydro, "annex", write_annex(annex)))
    tso, ground = market.users["tso"], Clarification.Ground.TSO
    asked = clarifications.ask(
        market.year, market.licence("hydro"), ground, "Why?", actor=tso, now=at("2023-11-21")
    )
    clarifications.answer(asked, "Because.", ("proof.pdf", b"proof"), actor=hydro, now=at("2023-11-22"))
    market.publish_annual()
    market.publish_may()
    notes = issue_notes(MAY, actor=market.clerk, now=at("2024-05-02"))
    document = next(note.document for note in notes if note.licence == market.licence("hydro"))
    return (
        _ground(market, document, receipt)
        | _allocation(market, receipt, asked)
        | _commitments(market)
        | _settlement(market, document)
        | _balancing(market)
        | _pcsu(market)
        | _pzu(market)
    )
