"""The regularisation of what a payment order withheld."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from opcom_portal.market import language
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, PARTIES, Request, accepted_in, acting, allow
from opcom_portal.web.forms import form_page
from settlement.macee.forms import CompensationForm, WayForm
from settlement.macee.operations.regularisations import choose_way, confirm_compensation
from settlement.macee.queries.regularisations import regularisations, status_of


@allow(*EVERYONE)
def regularisation_page(request: Request, pk: int) -> HttpResponse:
    regularisation = get_object_or_404(regularisations(request.user), pk=pk)
    form = WayForm(request)
    if form.is_valid():
        choose_way(regularisation, form.cleaned_data["way"], **acting(request))
        messages.success(request, _("The choice is recorded."))
        return redirect(regularisation)
    context = {
        "regularisation": regularisation,
        "status": status_of(regularisation, timezone.localdate()),
        "ways": form.fields["way"],
    }
    return render(request, "settlement/regularisation.html", context)


@allow(Role.OPERATOR, *PARTIES)
def compensate(request: Request, pk: int) -> HttpResponse:
    regularisation = get_object_or_404(regularisations(request.user), pk=pk)
    intro = _(
        "%(regularisation)s. Confirming settles %(amount)s lei of the seller's invoice against its unpaid tariffs. "
        "It can be reversed only with the operator's approval."
    ) % {
        "regularisation": regularisation,
        "amount": language.number(status_of(regularisation, timezone.localdate()).offset, 2),
    }
    return form_page(
        request,
        CompensationForm(request),
        lambda fields: confirm_compensation(
            regularisation, fields["confirmation"], accepted=accepted_in(request), **acting(request)
        ),
        title=_("Confirm the compensation"),
        intro=intro,
        button=_("Confirm"),
        back=regularisation.get_absolute_url(),
        done=_("Both sides' invoices are settled."),
    )
