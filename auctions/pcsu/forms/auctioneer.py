"""The forms with which an auction is cut short, suspended or cancelled."""

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.operations.auctioneer import EVENING, FAULT
from opcom_portal.web.forms import PortalForm, text_area


class ReasonForm(PortalForm):
    reason = text_area(_("Reason"))


class SuspensionForm(PortalForm):
    article = forms.ChoiceField(
        label=_("Cause"),
        widget=forms.RadioSelect,
        choices=[
            (EVENING, _("It has not closed by 16:00: until 08:00 tomorrow (art. 67 a)")),
            (FAULT, _("A fault of the platform: for 24 hours at most (art. 67 b)")),
        ],
    )
    reason = text_area(_("Details"), required=False, help_text=_("This is published."))
