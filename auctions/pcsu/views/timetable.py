"""The forms of the operator and of ANRE, before an auction."""

from collections.abc import Callable, Collection
from typing import Any

from django.http import Http404, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.forms import timetable as forms
from auctions.pcsu.forms.contracts import ReasonForm
from auctions.pcsu.forms.submissions import OfferForm
from auctions.pcsu.models import Auction
from auctions.pcsu.operations import anre_decisions, auctioneer, timetable
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.views.pages import published, stand_or_404
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Role
from opcom_portal.web.access import OVERSEERS, Request, acting, allow
from opcom_portal.web.forms import PortalForm, form_page, text_area

_PREPARING, _ANNOUNCED = [Auction.State.PREPARING], [Auction.State.ANNOUNCED]


def step_page(
    request: Request,
    stand: Preparation,
    form: PortalForm,
    act: Callable[[Json], object],
    title: str,
    button: str,
    *,
    during: Collection[str],
    intro: str = "",
    **shown: Any,
) -> HttpResponse:
    """A form under what it is about: the products, and any buyer, sellers or estimates in `shown`."""
    context = published(stand.auction, whole=request.user.oversees) | {"stand": stand} | shown
    context["ended"] = stand.auction.state not in during
    back = stand.auction.get_absolute_url()
    return form_page(
        request,
        form,
        act,
        title=title,
        button=button,
        intro=intro,
        back=back,
        done=_("Recorded: %(what)s") % {"what": title},
        template="pcsu/form.html",
        context=context,
    )


@allow(Role.OPERATOR)
def open_auction(request: Request) -> HttpResponse:
    return form_page(
        request,
        forms.QuarterForm(request),
        lambda given: timetable.open_auction(given["first_month"], actor=request.user, now=timezone.now()),
        title=_("Open an auction's calendar"),
        intro=_("Its deadlines are counted back from the first day of delivery, in working days."),
        button=_("Open"),
        back=reverse("pcsu:auctions"),
        done=_("The calendar is open."),
    )


@allow(*OVERSEERS)
def products(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    form = forms.ProductsForm(request, stand.auction)
    return step_page(
        request,
        stand,
        form,
        lambda _given: anre_decisions.set_products(stand.auction, form.peaks, **acting(request)),
        _("Products' days and hours"),
        _("Save"),
        during=_PREPARING,
        intro=_("ANRE's decision (art. 31). Band is delivered in every hour."),
    )


@allow(*OVERSEERS)
def limits(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    form = forms.LimitsForm(request, stand.products)
    return step_page(
        request,
        stand,
        form,
        lambda _given: anre_decisions.set_limits(stand.auction, form.limits, **acting(request)),
        _("Price limits and maximum volumes"),
        _("Save"),
        during=_PREPARING,
        intro=_("ANRE's decision (art. 10). These figures go into the announcement."),
    )


@allow(*OVERSEERS)
def terms(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    form = forms.TermsForm(request, stand.auction, stand.products)
    return step_page(
        request,
        stand,
        form,
        lambda _given: anre_decisions.set_terms(
            stand.auction, form.starts, form.decrements, **acting(request)
        ),
        _("Starting prices and decrements"),
        _("Save"),
        during=_ANNOUNCED,
        intro=_(
            "ANRE's decision (art. 12, 26). After each round, the last row that a product's excess "
            "reaches sets its next price."
        ),
        estimates=stand.estimates(),
    )


@allow(*OVERSEERS)
def approve(request: Request, pk: int, company_id: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    if (buyer := next((each for each in stand.buyers if each.company.pk == company_id), None)) is None:
        raise Http404
    form = OfferForm(request, buyer, stand.products)
    form.fields["reason"] = text_area(_("Reason for a revision"), required=False)

    def act(given: Json) -> None:
        anre_decisions.approve_offer(
            stand.auction, buyer.company, form.column("mw"), given["reason"], **acting(request)
        )

    title = f"{_('Purchase offer')}: {buyer.company}"
    return step_page(
        request,
        stand,
        form,
        act,
        title,
        _("Approve"),
        during=Auction.UNSPECIFIED,
        buyer=buyer,
        estimates=stand.estimates() if stand.sellers else (),
    )


@allow(Role.OPERATOR)
def announce(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    return step_page(
        request,
        stand,
        forms.AnnouncementForm(request, stand.auction),
        lambda given: timetable.announce(stand.auction, **given, **acting(request)),
        _("Announcement"),
        _("Publish"),
        during=_PREPARING,
        intro=_(
            "It goes on the public page and to all who are registered. The products and limits "
            "cannot change afterwards."
        ),
        missing=[each.company for each in stand.buyers if each.offer is None],
    )


@allow(Role.OPERATOR)
def prolong(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    return step_page(
        request,
        stand,
        forms.ProlongationForm(request),
        lambda given: timetable.prolong(stand.auction, **given, **acting(request)),
        _("More time for indicative offers"),
        _("Publish"),
        during=_ANNOUNCED,
        intro=_("Once, by one working day at most, after a fault of the platform (art. 23(3))."),
    )


@allow(Role.OPERATOR)
def summary(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    return step_page(
        request,
        stand,
        PortalForm(request),
        lambda _given: timetable.send_summary(stand.auction, **acting(request)),
        _("Indicative offers for ANRE"),
        _("Send"),
        during=_ANNOUNCED,
        intro=_("ANRE gets them as a workbook, with the guarantees (art. 25)."),
        sellers=stand.sellers,
    )


@allow(Role.OPERATOR)
def specify(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    form = forms.SpecificationsForm(request, stand.auction)
    return step_page(
        request,
        stand,
        form,
        lambda _given: timetable.specify(stand.auction, **form.chosen, **acting(request)),
        _("Specifications"),
        _("Publish"),
        during=_ANNOUNCED,
        intro=_(
            "This fixes the demand and who is admitted. Register any guarantee that came in time before you publish."
        ),
        sellers=stand.sellers,
        estimates=stand.estimates(),
    )


@allow(*OVERSEERS)
def cancel(request: Request, pk: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    return step_page(
        request,
        stand,
        ReasonForm(request),
        lambda given: auctioneer.cancel(stand.auction, given["reason"], **acting(request)),
        _("Cancel the auction"),
        _("Publish the cancellation"),
        during=set(Auction.State) - {Auction.State.CANCELLED},
        intro=_("ANRE's decision (art. 68). The reason is published at once, and this cannot be undone."),
        cancels=True,
    )
