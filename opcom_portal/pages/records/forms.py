from django import forms
from django.utils.translation import gettext_lazy as _

from opcom_portal.registry.models import Market
from opcom_portal.web.forms import AttachmentInput, PortalForm


class PublishForm(PortalForm):
    market = forms.ChoiceField(label=_("Market"), choices=Market.choices)
    title = forms.CharField(label=_("Title"), max_length=300)
    file = AttachmentInput(label=_("File"), required=False)
    link = forms.URLField(label=_("Or a link"), required=False, max_length=500, assume_scheme="https")
