"""What documents that are about to be issued are compared with."""

from dataclasses import dataclass

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from opcom_portal.market.largest_changes import FigureChange
from opcom_portal.market.periods import Month


@dataclass(frozen=True)
class Comparison:
    """The parties whose totals with VAT differ most."""

    changes: list[FigureChange]
    earlier_month: Month | None = None
    """The month that they are compared with. None means the documents that are being corrected."""

    @property
    def against(self) -> str:
        """The heading of the earlier figures."""
        return str(capfirst(self.earlier_month.label)) if self.earlier_month else _("Issued so far")
