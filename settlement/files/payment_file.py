"""Writes payment orders as ISO 20022 pain.001.001.03, in lei."""

from sepaxml import SepaTransfer

from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.rounding import to_units
from opcom_portal.sheets.grid import tidy
from settlement.rules.bodies import PaymentFile


def write_payment_file(number: str, payer: PartyDetails, body: PaymentFile) -> bytes:
    class Numbered(SepaTransfer):
        def _create_header(self) -> None:
            self.msg_id = number  # so that a bank can refuse the same file twice
            super()._create_header()

    account = {
        "name": tidy(payer.name),
        "IBAN": payer.iban,
        "currency": "RON",
        "batch": False,
        "domestic": True,
    }
    transfer = Numbered(account, schema="pain.001.001.03")
    for order in body.orders:
        transfer.add_payment(
            {
                "name": tidy(order.name),
                "IBAN": order.iban,
                "amount": to_units(order.amount, 2),
                "description": tidy(order.text),
                "execution_date": body.day,
                "endtoend_id": order.number,
            }
        )
    return bytes(transfer.export(validate=False))
