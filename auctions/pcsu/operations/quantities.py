"""The check that forms make of typed MW, for programs that call an operation directly."""

from collections.abc import Iterable
from numbers import Integral

from django.utils.translation import gettext as _

from auctions.pcsu.rules.state import MOST_MW
from opcom_portal.market import language
from opcom_portal.market.refusal import Refusal


def check_megawatts(quantities: Iterable[object]) -> None:
    """Refuses anything but whole MW from zero up, since nothing else could be read back once it is stored."""
    for quantity in quantities:
        is_whole = isinstance(quantity, Integral) and not isinstance(quantity, bool)
        if not (is_whole and 0 <= quantity <= MOST_MW):  # type: ignore[operator]
            message = _("A quantity is a whole number of MW from 0 to %(most)s.")
            raise Refusal(message % {"most": language.number(MOST_MW)}, code="pcsu.invalid_quantity")
