"""The bid form. It asks only for what the bidder can do in this round."""

from django import forms
from django.utils.translation import gettext as _

from auctions.pcsu.forms.fields import megawatts, price
from auctions.pcsu.models import Product
from auctions.pcsu.queries.room import Room
from auctions.pcsu.rules.bids import price_in_words, withdrawable
from auctions.pcsu.rules.state import NO_OFFER, Book, Offer, Transfer, lei
from opcom_portal.market.rounding import to_units
from opcom_portal.market.typed_records import Json


class BidForm(forms.Form):
    """Each field is named `<product>_<what>`, such as `band_offered` or `band_to_peak1`."""

    def __init__(self, room: Room, data: Json | None = None) -> None:
        super().__init__(data)
        self.position = room.before
        self.bidder = room.seat.code
        self.products = [
            code
            for code, book in self.position.books.items()
            if not self.position.round or book.holding(self.bidder)
        ]
        prefill = room.prefill
        for code in self.products:
            for name, field in self._product_fields(code, prefill.get(code, NO_OFFER)).items():
                field.widget.attrs["class"] = "form-select" if name == "first" else "form-control"
                self.fields[f"{code}_{name}"] = field

    def _transfer_targets(self, product: str) -> list[str]:
        """There are none in the first round."""
        if not self.position.round:
            return []
        return [code for code in self.position.books if code != product]

    def _product_fields(self, product: str, offer: Offer) -> dict[str, forms.Field]:
        book = self.position.books[product]
        fields: dict[str, forms.Field] = {"offered": megawatts(_("Offer here (MW)"), initial=offer.offered)}
        fields |= self._transfer_fields(product, offer)
        if self.position.round and not book.blocked:
            fields |= self._withdrawal_fields(book, offer)
        return fields

    def _transfer_fields(self, product: str, offer: Offer) -> dict[str, forms.Field]:
        targets = self._transfer_targets(product)
        quantities = {transfer.to: transfer.quantity for transfer in offer.transfers}
        fields: dict[str, forms.Field] = {}
        for target in targets:
            label = _("Move to %(product)s (MW)") % {"product": Product.Code(target).label}
            fields[f"to_{target}"] = megawatts(label, required=False, initial=quantities.get(target))
        if len(targets) > 1:
            fields["first"] = forms.ChoiceField(
                label=_("With two moves, priority to"),
                choices=[(target, Product.Code(target).label) for target in targets],
                required=False,
                initial=next((transfer.to for transfer in offer.transfers if transfer.priority == 0), None),
            )
        return fields

    def _withdrawal_fields(self, book: Book, offer: Offer) -> dict[str, forms.Field]:
        limits = {"low": price_in_words(book.next_price + 1), "high": price_in_words(book.price)}
        prices_only_a_part = 0 < offer.withdrawn < withdrawable(book, self.bidder, offer)
        return {
            "price": price(
                _("Retention price (lei/MWh)"),
                required=False,
                initial=None if offer.retention_price is None else lei(offer.retention_price),
                help_text=_("%(low)s to %(high)s") % limits,
            ),
            "withdrawn": megawatts(
                _("Withdrawn at that price (MW)"),
                required=False,
                initial=offer.withdrawn if prices_only_a_part else None,
                help_text=_("Empty: all that you withdraw"),
            ),
        }

    @property
    def groups(self) -> list[Json]:
        """For the template: each product's heading and fields."""
        return [
            {
                "product": Product.Code(code).label,
                "price": lei(self.position.books[code].next_price),
                "held": self.position.books[code].holding(self.bidder) if self.position.round else None,
                "fields": [field for field in self if field.name.startswith(f"{code}_")],
            }
            for code in self.products
        ]

    def _transfers(self, product: str) -> tuple[Transfer, ...]:
        """Only two transfers have priorities. Unless the bidder chose, the first has the higher, which is 0."""
        typed = {
            target: self.cleaned_data[f"{product}_to_{target}"] for target in self._transfer_targets(product)
        }
        targets = [target for target, quantity in typed.items() if quantity]
        if len(targets) < 2:
            return tuple(Transfer(target, typed[target]) for target in targets)
        preferred = self.cleaned_data[f"{product}_first"] or targets[0]
        return tuple(
            Transfer(target, typed[target], priority=0 if target == preferred else 1) for target in targets
        )

    def _offer(self, product: str) -> Offer:
        offered = self.cleaned_data[f"{product}_offered"]
        withdrawn = self.cleaned_data.get(f"{product}_withdrawn")
        retention_price = self.cleaned_data.get(f"{product}_price")
        transfers = self._transfers(product)
        if withdrawn is None and retention_price is not None:
            book = self.position.books[product]
            withdrawn = withdrawable(book, self.bidder, Offer(offered, transfers=transfers))
        if withdrawn and retention_price is not None:
            return Offer(offered, withdrawn, to_units(retention_price, 2), transfers)
        return Offer(offered, withdrawn or 0, None, transfers)

    @property
    def offers(self) -> dict[str, Offer]:
        """The bid that was typed, by product. Ask only a valid form."""
        return {product: self._offer(product) for product in self.products}
