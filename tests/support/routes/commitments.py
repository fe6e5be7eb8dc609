from allocation.models import Agreement
from allocation.operations import contracts
from opcom_portal.records.operations.published_documents import publish_document
from opcom_portal.records.queries import latest_run
from opcom_portal.registry.models import Guarantee
from tests.support.market import FOUNDED, MAY, at
from tests.support.routes.visitors import OVERSEERS, OWNER, PUBLIC, SIGNED_IN, STAFF


def table(market):
    hydro = market.users["hydro"]
    licence = market.licence("hydro")
    company = market.companies["hydro"]
    agreement = Agreement.objects.filter(licence=licence).first()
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
