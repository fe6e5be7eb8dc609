from django import forms
from django.utils.translation import gettext_lazy as _

from opcom_portal.fields import DayInput
from opcom_portal.web.forms import PortalForm
from settlement.models import Regularisation


class SuspensionForm(PortalForm):
    first_day = DayInput(label=_("First day"))
    first_interval = forms.IntegerField(label=_("First interval"), min_value=1, max_value=100, initial=1)
    last_day = DayInput(label=_("Last day"))
    last_interval = forms.IntegerField(
        label=_("Last interval"),
        min_value=1,
        max_value=100,
        initial=96,
        help_text=_("Included. A day has 96, or 92 or 100 when the clock changes."),
    )
    source = forms.CharField(label=_("Document or reason"), max_length=300)


class WayForm(PortalForm):
    way = forms.ChoiceField(choices=Regularisation.Way.choices)


class CompensationForm(PortalForm):
    confirmation = forms.CharField(
        label=_("Its number in the national compensation system (SIC)"), max_length=100
    )
