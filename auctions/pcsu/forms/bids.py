"""The bid form. It asks only for what the bidder can do in this round."""

from collections.abc import Iterator

from django import forms
from django.utils.translation import gettext as _

from auctions.pcsu.forms.fields import megawatts, price
from auctions.pcsu.models import Product
from auctions.pcsu.queries.live import Room
from auctions.pcsu.rules.bids import withdrawable
from auctions.pcsu.rules.state import NO_OFFER, Offer, Transfer, lei
from opcom_portal.market import language
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import Json


class BidForm(forms.Form):
    def __init__(self, room: Room, data: Json | None = None) -> None:
        super().__init__(data)
        self.position, self.bidder, prefill = room.before, room.seat.code, room.prefill
        books = self.position.books
        self.products = [
            code for code, book in books.items() if not self.position.round or book.holding(self.bidder)
        ]
        for code in self.products:
            for name, field in self._fields(code, prefill.get(code, NO_OFFER)):
                field.widget.attrs["class"] = "form-select" if name == "first" else "form-control"
                self.fields[f"{code}_{name}"] = field

    def _others(self, product: str) -> list[str]:
        return [code for code in self.position.books if code != product] if self.position.round else []

    def _fields(self, product: str, offer: Offer) -> Iterator[tuple[str, forms.Field]]:
        book, others = self.position.books[product], self._others(product)
        yield "offered", megawatts(_("Offer here (MW)"), initial=offer.offered)
        asked = {each.to: each for each in offer.transfers}
        for code in others:
            label = _("Move to %(product)s (MW)") % {"product": Product.Code(code).label}
            yield (
                f"to_{code}",
                megawatts(label, required=False, initial=asked[code].quantity if code in asked else None),
            )
        if len(others) > 1:
            first = next((each.to for each in offer.transfers if each.priority == 0), None)
            choices = [(code, Product.Code(code).label) for code in others]
            yield (
                "first",
                forms.ChoiceField(
                    label=_("With two moves, priority to"), choices=choices, required=False, initial=first
                ),
            )
        if self.position.round and not book.blocked:
            limits = {
                "low": language.number(lei(book.next_price + 1), 2),
                "high": language.number(lei(book.price), 2),
            }
            initial = None if offer.retention_price is None else lei(offer.retention_price)
            yield (
                "price",
                price(
                    _("Retention price (lei/MWh)"),
                    required=False,
                    initial=initial,
                    help_text=_("%(low)s to %(high)s") % limits,
                ),
            )
            part = offer.withdrawn if 0 < offer.withdrawn < withdrawable(book, self.bidder, offer) else None
            yield (
                "withdrawn",
                megawatts(
                    _("Withdrawn at that price (MW)"),
                    required=False,
                    initial=part,
                    help_text=_("Empty: all that you withdraw"),
                ),
            )

    @property
    def groups(self) -> list[Json]:
        return [
            {
                "product": Product.Code(code).label,
                "price": lei(self.position.books[code].next_price),
                "held": self.position.books[code].holding(self.bidder) if self.position.round else None,
                "fields": [field for field in self if field.name.startswith(f"{code}_")],
            }
            for code in self.products
        ]

    def _offer(self, product: str) -> Offer:
        given = {
            name.removeprefix(f"{product}_"): value
            for name, value in self.cleaned_data.items()
            if name.startswith(f"{product}_")
        }
        targets = [code for code in self._others(product) if given[f"to_{code}"]]
        transfers = tuple(
            Transfer(
                code,
                given[f"to_{code}"],
                int(code != (given["first"] or targets[0])) if len(targets) > 1 else None,
            )
            for code in targets
        )
        if given.get("price") is None:
            return Offer(given["offered"], given.get("withdrawn") or 0, None, transfers)
        left = withdrawable(
            self.position.books[product], self.bidder, Offer(given["offered"], transfers=transfers)
        )
        withdrawn = left if given["withdrawn"] is None else given["withdrawn"]
        return Offer(
            given["offered"], withdrawn, to_units(given["price"], 2) if withdrawn else None, transfers
        )

    @property
    def offers(self) -> dict[str, Offer]:
        return {product: self._offer(product) for product in self.products}
