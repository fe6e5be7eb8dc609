"""The pages on which ANRE, or staff on its behalf, record its decisions."""

from django.http import HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pcsu.forms.anre_decisions import LimitsForm, ProductsForm, TermsForm
from auctions.pcsu.forms.auctioneer import ReasonForm
from auctions.pcsu.forms.submissions import OfferForm
from auctions.pcsu.models import Auction
from auctions.pcsu.operations import anre_decisions, auctioneer, timetable
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.precedents import warnings_in_force
from auctions.pcsu.views.common import buyer_or_404, preparation_or_404, step_page
from opcom_portal.market.typed_records import Json
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.web.access import OVERSEERS, Request, accepted_in, acting, allow
from opcom_portal.web.forms import text_area


@allow(*OVERSEERS)
def products(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    form = ProductsForm(request, preparation.auction)
    return step_page(
        request,
        preparation,
        form,
        lambda _answers: anre_decisions.set_products(
            preparation.auction, form.peaks, accepted=accepted_in(request), **acting(request)
        ),
        _("Products' days and hours"),
        _("Save"),
        during=[Auction.State.PREPARING],
        checks=[lambda: anre_decisions.check_products_can_change(preparation.auction)],
        intro=_("ANRE's decision (art. 31). Band is delivered in every hour."),
    )


@allow(*OVERSEERS)
def limits(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    form = LimitsForm(request, preparation.products)
    return step_page(
        request,
        preparation,
        form,
        lambda _answers: anre_decisions.set_limits(
            preparation.auction, form.limits, accepted=accepted_in(request), **acting(request)
        ),
        _("Price limits and maximum volumes"),
        _("Save"),
        during=[Auction.State.PREPARING],
        checks=[lambda: anre_decisions.check_products_set(preparation)],
        intro=_("ANRE's decision (art. 10). These figures go into the announcement."),
    )


@allow(*OVERSEERS)
def terms(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    form = TermsForm(request, preparation.auction, preparation.products)
    return step_page(
        request,
        preparation,
        form,
        lambda _answers: anre_decisions.set_terms(
            preparation.auction,
            form.starts,
            form.decrements,
            accepted=accepted_in(request),
            **acting(request),
        ),
        _("Starting prices and decrements"),
        _("Save"),
        during=[Auction.State.ANNOUNCED],
        checks=[lambda: timetable.check_offers_closed(preparation.auction, timezone.now())],
        intro=_(
            "ANRE's decision (art. 12, 26). After each round, the last row that a product's excess "
            "reaches sets its next price."
        ),
        accepted_warnings=warnings_in_force(preparation),
        estimates=preparation.first_round_estimates(),
    )


@allow(*OVERSEERS)
def approve(request: Request, pk: int, company_id: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    buyer = buyer_or_404(preparation, company_id)
    form = OfferForm(request, buyer, preparation.products)
    form.fields["reason"] = text_area(_("Reason for a revision"), required=False)

    def approve_offer(answers: Json) -> None:
        anre_decisions.approve_offer(
            preparation.auction,
            buyer.company,
            form.column("mw"),
            answers["reason"],
            accepted=accepted_in(request),
            **acting(request),
        )

    return step_page(
        request,
        preparation,
        form,
        approve_offer,
        f"{_('Purchase offer')}: {buyer.company}",
        _("Approve"),
        during=Auction.UNSPECIFIED,
        checks=[lambda: anre_decisions.check_products_set(preparation)],
        buyer=buyer,
        accepted_warnings=accepted_warnings([row for row in (buyer.profile, buyer.proposal) if row]),
        estimates=preparation.first_round_estimates() if preparation.sellers else (),
    )


@allow(*OVERSEERS)
def cancel(request: Request, pk: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    contracts = list(visible.contracts(request.user).filter(auction=preparation.auction))
    return step_page(
        request,
        preparation,
        ReasonForm(request),
        lambda answers: auctioneer.cancel(preparation.auction, answers["reason"], **acting(request)),
        _("Cancel the auction"),
        _("Publish the cancellation"),
        during=Auction.CANCELLABLE,
        intro=_("ANRE's decision (art. 68). The reason is published at once, and this cannot be undone."),
        template="pcsu/cancel.html",
        contracts=contracts,
        total_value=sum(contract.value for contract in contracts),
    )
