"""The dated parameters of settlement, with the values that the published rules give."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.registry.parameters import ALWAYS, WORKING_DAYS, define

_PROCEDURE = "Procedura privind încasările și plățile aferente MACEE"

NOTE_DAYS = define(
    "settlement.note_days",
    _("Settlement: notes are due within the delivery month's first"),
    WORKING_DAYS,
    (ALWAYS, 4, f"{_PROCEDURE}, pct. 6.2"),
)
