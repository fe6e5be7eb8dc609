from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import DayInput
from opcom_portal.web.forms import PortalForm


class PenaltyForm(PortalForm):
    due = DayInput(label=_("To be paid by"), help_text=_("As the PCSU convention provides."))
