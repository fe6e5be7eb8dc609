"""The page on which staff propose a corrected announcement."""

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from auctions.pcsu.changes.announcements import CORRECT_ANNOUNCEMENT, check_offers_are_open
from auctions.pcsu.forms.corrections import CorrectionForm
from auctions.pcsu.views.common import obstacle_to, preparation_or_404
from opcom_portal.records.safeguards.warnings import check_accepted
from opcom_portal.registry.models import Role
from opcom_portal.web.access import Request, accepted_in, allow
from opcom_portal.web.changes import change_form_page


@allow(Role.OPERATOR)
def correct_announcement(request: Request, pk: int) -> HttpResponse:
    """Any warning is accepted in the last step, after the effects were shown."""
    preparation = preparation_or_404(request, pk)
    auction = preparation.auction
    now = timezone.now()
    obstacle = obstacle_to(lambda: check_offers_are_open(auction, now))
    if obstacle:
        context = {"kind": CORRECT_ANNOUNCEMENT, "obstacle": obstacle, "back": auction.get_absolute_url()}
        return render(request, "approvals/propose.html", context)
    form = CorrectionForm(request, preparation)
    if "shown" in request.POST and form.is_valid():
        check_accepted(CORRECT_ANNOUNCEMENT.warnings(auction, form.correction, now), accepted_in(request))
    return change_form_page(request, CORRECT_ANNOUNCEMENT, auction, form, lambda _answers: form.correction)
