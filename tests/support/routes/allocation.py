from allocation.files.annex_writer import write_annex
from allocation.files.figures import FigureLine, write_figures
from allocation.models import Form
from tests.support.market import MAY, twelve
from tests.support.routes.uploads import stage
from tests.support.routes.visitors import OVERSEERS, OWNER, SIGNED_IN, STAFF, TSO


def table(market, receipt, asked):
    licence = market.licence("hydro").pk
    session = market.session(MAY).pk
    run = market.session().run_id
    june = stage(market.users["hydro"], "annex", write_annex(market.monthly_annex("hydro", 5, month=MAY + 3)))
    line = FigureLine(market.companies["hydro"].eic, "P", Form.ANNEX_2, "approved", twelve(1))
    bulk = stage(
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
        "add_month": ([2024, MAY], STAFF),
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
