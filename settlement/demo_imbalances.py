"""The demo BRP's settled month, invoiced and paid both ways."""

from datetime import date, timedelta

from balancing.models import Settlement
from opcom_portal.demo.market import Demo
from opcom_portal.market.periods import local_day
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.uploads import stage_upload
from opcom_portal.registry.queries import working_days
from opcom_portal.sheets.writing import Plain, write_csv
from settlement.files.ubl_reading import read_invoice
from settlement.files.ubl_writing import write_invoice
from settlement.operations import bank, orders, receiving
from settlement.operations.imbalances import issue_invoices
from settlement.queries import books, imbalances
from settlement.queries.claims import Claim


def party_invoice(pair: imbalances.Pair, number: str, day: date) -> bytes:
    """The e-Factura that the party's own accounting would make."""
    month, brp = pair.settlement.month, pair.settlement.brp
    days = {
        "issued_on": day,
        "due": day + timedelta(days=7),
        "first_day": month.first_day,
        "last_day": month.last_day,
    }
    lines = [line.as_json() for line in pair.to_receive]
    body = {"reference": number, "subject": imbalances.subject(month), "corrects": None, "lines": lines}
    return write_invoice(
        pair.party.details(), brp.details(), body | {name: str(each) for name, each in days.items()}
    )


def fill(demo: Demo) -> None:
    settlement, staff = Settlement.objects.get(), demo.users["brp1"]
    brp, month, day = settlement.brp, settlement.month, local_day(settlement.run.made_at)
    now, paid = demo.at(day, 15), demo.at(working_days().add(day, 3))

    def statement(name: str, rows: list[list[Plain]]) -> None:
        content = write_csv([["Data", "Suma", "IBAN", "Detalii"], *([local_day(paid), *row] for row in rows)])
        bank.import_statements(
            brp, stage_upload(bank.KIND, name, content, {}, actor=staff, now=paid), actor=staff, now=paid
        )

    with jobs.replaying():
        issue_invoices(brp, month, actor=staff, now=now)
        for pair in (each for each in imbalances.pairs(brp, month) if each.awaited):
            content = party_invoice(pair, f"DZ {month.year}{month.number:02}", day)
            upload = stage_upload(receiving.KIND, "factura.xml", content, {}, actor=staff, now=now)
            receiving.receive_invoice(
                Claim(brp, pair.party, pair.kind, month), read_invoice(content), upload, actor=staff, now=now
            )
        owed = (item for item in books.items(brp, unsettled=True) if item.balance > 0)
        statement("incasari.csv", [[i.balance, i.original.party.iban, i.original.reference] for i in owed])
        batch = orders.prepare(brp, with_refunds=True, actor=staff, now=paid)
        orders.release(batch, actor=demo.users["brp2"], now=paid)
        statement("plati.csv", [[-each.amount, each.iban, each.number] for each in batch.orders.all()])
