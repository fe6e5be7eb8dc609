"""The forms of contracts, tariffs, adjustments and block exchanges."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from allocation.models import Agreement, Defaulter
from allocation.queries import standing, visible
from opcom_portal.fields import DayInput
from opcom_portal.registry.models import Licence
from opcom_portal.web.access import Request
from opcom_portal.web.forms import AttachmentInput, PortalForm, text_area

_State = Agreement.State


class AgreementStepForm(PortalForm):
    def __init__(self, request: Request, state: str) -> None:
        super().__init__(request)
        if state in (_State.UPLOADED, _State.COUNTERSIGNED):
            self.fields["file"] = AttachmentInput(
                label=_("Signed copy"), help_text=_("With its Annex 4, in one file.")
            )
        self.fields["remark"] = text_area(_("Remarks"), required=state in (_State.RETURNED, _State.REFUSED))


class PaperForm(PortalForm):
    agreements = forms.ModelMultipleChoiceField(
        Agreement.objects.none(), label=_("Contracts"), widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, request: Request, rows: QuerySet[Agreement]) -> None:
        super().__init__(request)
        self.fields["agreements"].queryset = rows  # type: ignore[attr-defined]


class TariffPaidForm(PortalForm):
    paid_on = DayInput(label=_("Paid on"), initial=timezone.localdate)
    reference = forms.CharField(label=_("Document or reason"), max_length=200)


def _possible_causes(licence: Licence) -> list[tuple[str, StrOrPromise]]:
    """A seller gives no guarantee, so it cannot fall short of one."""
    causes = list(Defaulter.Cause)
    if standing.is_seller(licence):
        causes.remove(Defaulter.Cause.GUARANTEE)
    return [(cause.value, cause.label) for cause in causes]


class AdjustmentForm(PortalForm):
    """A cause for each licence that defaults, and none for the others."""

    recorded_on = DayInput(
        label=_("Failure established on"), help_text=_("The adjustment is due one day later.")
    )
    first_day = DayInput(
        label=_("First adjusted day"), help_text=_("Tomorrow or later. Earlier days stay as they are.")
    )
    facts = text_area(_("What happened"), help_text=_("Seen by staff and ANRE only."))

    def __init__(self, request: Request, initial: dict[str, Any], causes: dict[int, str]) -> None:
        super().__init__(request, initial=initial)
        self.licences = sorted(visible.licences(request.user), key=lambda licence: licence.pk not in causes)
        for licence in self.licences:
            self.fields[f"cause_{licence.pk}"] = forms.ChoiceField(
                label=str(licence),
                choices=[("", "—"), *_possible_causes(licence)],
                required=False,
                initial=causes.get(licence.pk),
                widget=forms.Select(attrs={"class": "form-select form-select-sm"}),
            )

    def cause_fields(self) -> list[forms.BoundField]:
        return [self[f"cause_{licence.pk}"] for licence in self.licences]

    def causes(self) -> dict[Licence, str]:
        chosen = {licence: self.cleaned_data[f"cause_{licence.pk}"] for licence in self.licences}
        return {licence: cause for licence, cause in chosen.items() if cause}


class ExchangesForm(forms.Form):
    day = DayInput(label=_("Day"), required=False)
