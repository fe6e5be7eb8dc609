"""Every route of the portal, with arguments that point at the producer `hydro`'s data, and who may open it.

The list is written by hand, apart from the views, so that opening a view by mistake fails a test.
"""

from allocation.files.annex_writer import write_annex
from allocation.models import Clarification
from allocation.operations import clarifications
from settlement.macee.operations.notes import issue_notes
from tests.support.market import MAY, at
from tests.support.routes import allocation, balancing, commitments, ground, pcsu, pzu, settlement
from tests.support.routes.uploads import stage


def fill(market):
    """Gives `hydro` one of everything. Returns each route's arguments and visitors, by route name."""
    hydro, annex = market.users["hydro"], market.annex_1(a=77_777)
    receipt = market.submit("hydro", annex, "2023-11-20", upload=stage(hydro, "annex", write_annex(annex)))
    tso, reason = market.users["tso"], Clarification.Ground.TSO
    asked = clarifications.ask(
        market.year, market.licence("hydro"), reason, "Why?", actor=tso, now=at("2023-11-21")
    )
    clarifications.answer(asked, "Because.", ("proof.pdf", b"proof"), actor=hydro, now=at("2023-11-22"))
    market.publish_annual()
    market.publish_may()
    notes = issue_notes(MAY, actor=market.clerk, now=at("2024-05-02"))
    document = next(note.document for note in notes if note.licence == market.licence("hydro"))
    return (
        ground.table(market, document, receipt)
        | allocation.table(market, receipt, asked)
        | commitments.table(market)
        | settlement.table(market, document)
        | balancing.table(market)
        | pcsu.table(market)
        | pzu.table(market)
    )
