from datetime import date
from decimal import Decimal

from opcom_portal.administration.guarantee_reversals import EVENT_REVERSAL
from opcom_portal.administration.guarantees import record_event
from opcom_portal.records.models import Mail
from opcom_portal.records.safeguards.approvals import propose_reversal
from opcom_portal.registry.files import write_companies
from opcom_portal.registry.models import Guarantee
from tests.support.market import FOUNDED, at
from tests.support.routes.uploads import stage
from tests.support.routes.visitors import ANY_BRP, ANY_USER, OVERSEERS, OWNER, PUBLIC, SIGNED_IN, STAFF, TSO


def _proposed_reversal(market, company):
    deposit = Guarantee.objects.create(
        company=company, kind="cash", reference="Drawn", amount=77_777, first_day=FOUNDED
    )
    staff = {"actor": market.checker, "now": at("2024-05-02")}
    execution = record_event(deposit, "execution", date(2024, 5, 2), "CE 1", Decimal(7_777), **staff)
    return propose_reversal(EVENT_REVERSAL, execution, "It was another company's", **staff)


def table(market, document, receipt):
    company = market.companies["hydro"]
    companies = stage(market.clerk, "companies", write_companies([company.details()]))
    proposal = _proposed_reversal(market, company)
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
        "approvals:queue": ([], OVERSEERS | ANY_BRP),
        "approvals:proposal": ([proposal.pk], OVERSEERS),
        "approvals:reverse": ([proposal.kind, proposal.row_id], STAFF),
        "records:documents": ([], ANY_USER),
        "records:document": ([document.pk], OVERSEERS | OWNER),
        "records:document_file": ([document.pk, "csv"], OVERSEERS | OWNER),
        "records:receipt_file": ([receipt.pk], OVERSEERS | OWNER | TSO),
        "records:run_file": ([market.session().run_id], OVERSEERS),
        "records:audit": ([], OVERSEERS),
        "records:outbox": ([], OVERSEERS),
        "records:mail": ([Mail.objects.first().pk], OVERSEERS),
    }
