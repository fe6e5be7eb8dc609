"""The pages that are timed in a large market."""


def pages_by_kind():
    """Each page as who opens it, its route and its arguments. A whole-market page works on every participant."""
    from allocation.models import Agreement, Allocation, Session, Submission
    from opcom_portal.records.models import Mail
    from settlement.models import BankLine, Invoice, Note, PaymentBatch, PaymentOrder
    from tests.bench.large_market import DECEMBER

    of_supplier = {"licence__company__users__username": "supplier"}
    invoice = Invoice.objects.filter(month=DECEMBER, **of_supplier).first()
    company = invoice.party_id
    allocation = Allocation.objects.filter(month=DECEMBER, **of_supplier).last()
    shared_lists = [
        "records:documents",
        "allocation:submissions",
        "allocation:allocations",
        "allocation:agreements",
        "settlement:notes",
        "settlement:invoices",
        "settlement:orders",
        "settlement:disputes",
    ]
    details = [
        ("registry:company", [company]),
        ("records:document", [invoice.document_id]),
        ("records:document", [Note.objects.filter(**of_supplier).first().document_id]),
        ("allocation:receipt", [Submission.objects.filter(month=DECEMBER, **of_supplier).first().receipt_id]),
        ("allocation:agreement", [Agreement.objects.filter(**of_supplier).first().pk]),
        ("allocation:cover", [company]),
        ("allocation:why", [allocation.pk]),
        ("settlement:account", [company]),
    ]
    staff_lists = [
        *shared_lists,
        "records:audit",
        "records:outbox",
        "settlement:journal",
        "settlement:bank_lines",
        "settlement:ageing",
        "admin:registry_company_changelist",
    ]
    staff_details = [
        ("records:mail", [Mail.objects.first().pk]),
        ("settlement:order", [PaymentOrder.objects.first().pk]),
        ("settlement:bank_line", [BankLine.objects.first().pk]),
        ("settlement:batch", [PaymentBatch.objects.last().pk]),
    ]
    processes = [
        ("home", []),
        ("allocation:session", [allocation.session_id]),
        ("settlement:month", [DECEMBER]),
    ]
    annual = Session.objects.get(month=None)
    overviews = [
        *((f"allocation:{name}", [2024]) for name in ("year", "producers", "buyers")),
        ("allocation:session", [annual.pk]),
        ("allocation:run", [annual.run_id]),
        ("allocation:covers", [allocation.session_id]),
        ("allocation:public_participants", []),
        ("settlement:months", []),
        ("settlement:bank", []),
    ]
    return {
        "list": [("clerk", route, []) for route in staff_lists]
        + [("supplier", route, []) for route in shared_lists],
        "detail": [("clerk", *page) for page in (*details, *staff_details)]
        + [("supplier", *page) for page in (*details, *processes)],
        "whole-market": [("clerk", *page) for page in (*processes, *overviews)],
    }
