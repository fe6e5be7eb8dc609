from opcom_portal.market.typed_records import Record, omitted_if_none


class PartyDetails(Record):
    """An issuer or an addressee, as a document prints it."""

    name: str
    eic: str
    cui: str
    trade_register: str
    street: str
    city: str
    county: str
    address: str
    iban: str
    bank: str
    acer: str | None = omitted_if_none()
    """The operator has none."""
