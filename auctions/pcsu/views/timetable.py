"""The operator's pages before an auction."""

from django.http import HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.forms.timetable import AnnouncementForm, ProlongationForm, QuarterForm, SpecificationsForm
from auctions.pcsu.models import Auction
from auctions.pcsu.operations import specifications, timetable
from auctions.pcsu.queries.precedents import warnings_in_force
from auctions.pcsu.views.common import obstacle_to, preparation_or_404, step_page
from opcom_portal.registry.models import Role
from opcom_portal.web.access import Request, acting, allow
from opcom_portal.web.forms import PortalForm, form_page


@allow(Role.OPERATOR)
def open_auction(request: Request) -> HttpResponse:
    return form_page(
        request,
        QuarterForm(request),
        lambda answers: timetable.open_auction(answers["first_month"], **acting(request)),
        title=_("Open an auction's calendar"),
        intro=_("Its deadlines are counted back from the first day of delivery, in working days."),
        button=_("Open"),
        back=reverse("pcsu:auctions"),
        done=_("The calendar is open."),
    )


@allow(Role.OPERATOR)
def announce(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    return step_page(
        request,
        preparation,
        AnnouncementForm(request, preparation.auction),
        lambda answers: timetable.announce(preparation.auction, **answers, **acting(request)),
        _("Announcement"),
        _("Publish"),
        during=[Auction.State.PREPARING],
        checks=[lambda: timetable.check_limits_set(preparation)],
        intro=_(
            "It goes on the public page and to all who are registered. Correcting or withdrawing it needs a "
            "second person, and is possible only until indicative offers close."
        ),
        accepted_warnings=warnings_in_force(preparation),
        missing=[buyer.company for buyer in preparation.buyers if buyer.offer is None],
    )


@allow(Role.OPERATOR)
def prolong(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    return step_page(
        request,
        preparation,
        ProlongationForm(request),
        lambda answers: timetable.prolong(preparation.auction, **answers, **acting(request)),
        _("More time for indicative offers"),
        _("Publish"),
        during=[Auction.State.ANNOUNCED],
        checks=[lambda: timetable.check_may_prolong(preparation.auction)],
        intro=_("Once, by one working day at most, after a fault of the platform (art. 23(3))."),
    )


@allow(Role.OPERATOR)
def summary(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    return step_page(
        request,
        preparation,
        PortalForm(request),
        lambda _answers: timetable.send_summary(preparation.auction, **acting(request)),
        _("Indicative offers for ANRE"),
        _("Send"),
        during=[Auction.State.ANNOUNCED],
        checks=[lambda: timetable.check_offers_closed(preparation.auction, timezone.now())],
        intro=_("ANRE gets them as a workbook, with the guarantees (art. 25)."),
        sellers=preparation.sellers,
        accepted_warnings=warnings_in_force(preparation),
    )


@allow(Role.OPERATOR)
def specify(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    form = SpecificationsForm(request, preparation.auction)
    return step_page(
        request,
        preparation,
        form,
        lambda _answers: specifications.specify(preparation.auction, **form.chosen, **acting(request)),
        _("Specifications"),
        _("Publish"),
        during=[Auction.State.ANNOUNCED],
        checks=[
            lambda: timetable.check_offers_closed(preparation.auction, timezone.now()),
            lambda: specifications.check_decisions(preparation),
        ],
        template="pcsu/specify.html",
        # This one leaves the form open, since a later opening can still admit a company that signed late.
        nobody_admitted=obstacle_to(lambda: specifications.check_somebody_is_admitted(preparation)),
        intro=_(
            "This fixes the demand and who is admitted. Register any guarantee that came in time before you publish."
        ),
        sellers=preparation.sellers,
        accepted_warnings=warnings_in_force(preparation),
        estimates=preparation.first_round_estimates(),
    )
