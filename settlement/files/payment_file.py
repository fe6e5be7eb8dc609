"""Writes payment orders as ISO 20022 pain.001.001.03, in lei."""

from datetime import date
from decimal import Decimal

from sepaxml import SepaTransfer

from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.grid import tidy


def write_payments(number: str, payer: Json, body: Json) -> bytes:
    class Numbered(SepaTransfer):
        def _create_header(self) -> None:
            self.msg_id = number  # so that a bank can refuse the same file twice
            super()._create_header()

    account = {
        "name": tidy(payer["name"]),
        "IBAN": payer["iban"],
        "currency": "RON",
        "batch": False,
        "domestic": True,
    }
    transfer = Numbered(account, schema="pain.001.001.03")
    for order in body["orders"]:
        transfer.add_payment(
            {
                "name": tidy(order["name"]),
                "IBAN": order["iban"],
                "amount": to_units(Decimal(order["amount"]), 2),
                "description": tidy(order["text"]),
                "execution_date": date.fromisoformat(body["day"]),
                "endtoend_id": order["number"],
            }
        )
    return bytes(transfer.export(validate=False))
