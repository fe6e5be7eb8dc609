"""What parties send before an auction."""

from dataclasses import replace
from typing import Literal

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from pydantic import Field

from auctions.pcsu.files.offers import PurchaseNeed, read_offer, write_offer
from auctions.pcsu.files.profiles import Forecast, profile_workbook, read_profile
from auctions.pcsu.forms.submissions import IndicativeForm, OfferForm, ProfileForm
from auctions.pcsu.models import Auction, PurchaseOffer
from auctions.pcsu.operations import anre_decisions, submissions
from auctions.pcsu.operations.locks import check_auction_state
from auctions.pcsu.queries.preparation import Buyer, Preparation, Seller
from auctions.pcsu.queries.profiles import summary_of
from auctions.pcsu.queries.submissions import last_approval, voided
from auctions.pcsu.views.charts import average_day_chart
from auctions.pcsu.views.common import (
    buyer_or_404,
    openness,
    preparation_or_404,
    step_page,
)
from opcom_portal.market.typed_records import Json, Record, Rows
from opcom_portal.records import queries as records
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.records.safeguards.warnings import WarningsNotAccepted
from opcom_portal.registry.models import Role
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, PARTIES, Request, accepted_in, acting, allow
from opcom_portal.web.downloads import download

_UPLOAD_KIND = "pcsu"
_SENDERS = (Role.OPERATOR, *PARTIES)


class _UploadOptions(Record):
    """What an upload keeps until it is confirmed."""

    kind: Literal["profile", "offer"]
    place: Rows[int]
    """The primary keys of the auction and of the buyer."""
    again: str
    """The address of the form, for sending another file."""
    past: Json = Field(default_factory=dict)
    justification: str = ""


def _read_file(auction: Auction, buyer: Buyer, kind: str, content: bytes) -> Forecast | PurchaseNeed:
    """Refuses a file with faults, and one that is for another buyer or another auction."""
    submission = read_profile(content, auction.zone) if kind == "profile" else read_offer(content)
    submissions.check_submission(auction, buyer.company, submission)
    return submission


def _profile_context(auction: Auction, forecast: Forecast) -> Json:
    summary = summary_of(auction, forecast)
    return {"months": summary.months, "chart": average_day_chart(summary)}


def _show_receipt(request: Request, auction: Auction, buyer: Buyer, receipt: Receipt) -> HttpResponse:
    messages.success(request, _("Stored, with the receipt %(number)s.") % {"number": receipt})
    return redirect("pcsu:buyer", auction.pk, buyer.company.pk)


@allow(*EVERYONE)
def buyer_page(request: Request, pk: int, company_id: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    buyer = buyer_or_404(preparation, company_id)
    context = {"auction": preparation.auction, "preparation": preparation, "buyer": buyer}
    context["last_approval"] = last_approval(preparation.auction, buyer.company)
    context["voided"] = [
        entry
        for entry in voided(request.user, preparation.auction)
        if entry.submission.company == buyer.company
    ]
    in_force = [row for row in (buyer.profile, buyer.proposal, buyer.approval) if row]
    context["accepted_warnings"] = accepted_warnings(in_force)
    if buyer.profile:
        context |= _profile_context(preparation.auction, buyer.profile.forecast)
    return render(request, "pcsu/buyer.html", context)


@allow(*EVERYONE)
def template(request: Request, pk: int, company_id: int, kind: str) -> HttpResponse:
    """The workbook of a profile or an offer, prefilled with what the buyer sent last."""
    preparation = preparation_or_404(request, pk)
    buyer = buyer_or_404(preparation, company_id)
    auction = preparation.auction
    company = buyer.company
    if kind == "profile":
        forecast = buyer.profile.forecast if buyer.profile else None
        content = profile_workbook(company.name, company.eic, auction.first_month, auction.zone, forecast)
        prefix = "pcsu-profil"
    elif kind == "offer":
        prefill = buyer.prefill
        quantities = {product.code: prefill.get(product.code) for product in preparation.products}
        content = write_offer(company.name, company.eic, auction.first_month, quantities)
        prefix = "pcsu-oferta"
    else:
        raise Http404
    return download(request, content, f"{prefix}-{auction.first_month}-{company.eic}.xlsx", company)


def _openness(preparation: Preparation, buyer: Buyer, kind: str) -> Json:
    auction = preparation.auction
    checks = [lambda: check_auction_state(auction, *Auction.UNSPECIFIED)]
    if kind == "offer":
        checks.append(lambda: anre_decisions.check_products_set(preparation))
        checks.append(lambda: submissions.check_profile_sent(auction, buyer.company))
    return openness(*checks)


def _upload_page(
    request: Request,
    preparation: Preparation,
    buyer: Buyer,
    form: uploading.UploadForm,
    *,
    kind: str,
    title: str,
    typed: Json,
) -> HttpResponse:
    auction = preparation.auction
    place = [auction.pk, buyer.company.pk]
    context = {
        "auction": auction,
        "title": f"{title}: {buyer.company}",
        "template": reverse("pcsu:template", args=[*place, kind]),
        "button": _("Read the file"),
        **_openness(preparation, buyer, kind),
        "back": reverse("pcsu:buyer", args=place),
    }
    return uploading.start(
        request,
        form,
        kind=_UPLOAD_KIND,
        examine=lambda content, _options: _read_file(auction, buyer, kind, content),
        preview_route="pcsu:preview",
        template="pcsu/form.html",
        options={"kind": kind, "place": place, "again": request.path, **typed},
        context=context,
    )


@allow(*_SENDERS)
def profile(request: Request, pk: int, company_id: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    buyer = buyer_or_404(preparation, company_id)
    form = ProfileForm(request, preparation.auction)
    title = _("Hourly profile")
    return _upload_page(request, preparation, buyer, form, kind="profile", title=title, typed=form.typed)


@allow(*_SENDERS)
def offer_upload(request: Request, pk: int, company_id: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    buyer = buyer_or_404(preparation, company_id)
    form = uploading.UploadForm(request)
    form.ask_staff_for_arrival()
    return _upload_page(request, preparation, buyer, form, kind="offer", title=_("Purchase offer"), typed={})


def _confirm(
    request: Request,
    auction: Auction,
    buyer: Buyer,
    submission: Forecast | PurchaseNeed,
    upload: Upload,
    options: _UploadOptions,
) -> Receipt:
    arrival = Arrival.from_options(upload.options)
    if isinstance(submission, PurchaseNeed):
        return submissions.submit_offer(
            auction,
            buyer.company,
            submission,
            upload,
            arrival,
            accepted=accepted_in(request),
            **acting(request),
        )
    return submissions.submit_profile(
        auction,
        buyer.company,
        submission,
        options.past,
        options.justification,
        upload,
        arrival,
        accepted=accepted_in(request),
        **acting(request),
    )


@allow(*_SENDERS)
def preview(request: Request, pk: int) -> HttpResponse:
    """Shows what was read from an upload, and stores it once the user confirms."""
    upload = get_object_or_404(records.own_uploads(request.user, _UPLOAD_KIND), pk=pk)
    options = _UploadOptions.read(upload.options, path="options")
    auction_id, company_id = options.place
    preparation = preparation_or_404(request, auction_id)
    buyer = buyer_or_404(preparation, company_id)
    auction = preparation.auction
    submission = _read_file(auction, buyer, options.kind, upload.file.read())
    is_confirmed = hasattr(upload, "receipt")
    if request.method == "POST" or is_confirmed:
        try:
            return _show_receipt(
                request, auction, buyer, _confirm(request, auction, buyer, submission, upload, options)
            )
        except WarningsNotAccepted as refusal:
            messages.error(request, str(refusal), extra_tags=refusal.code)
    arrival = Arrival.from_options(upload.options)
    context = {
        **_openness(preparation, buyer, options.kind),
        "warnings": submissions.warnings_about(
            auction, buyer.company, submission, options.past, arrival, timezone.now()
        ),
        "auction": auction,
        "preparation": preparation,
        "upload": upload,
        "company": buyer.company,
        "past": options.past,
        "back": options.again,
    }
    if isinstance(submission, PurchaseNeed):
        context["buyer"] = replace(
            buyer, proposal=PurchaseOffer(quantities=submission.quantities), approval=None
        )
    else:
        context |= _profile_context(auction, submission)
    return render(request, "pcsu/preview.html", context)


@allow(*_SENDERS)
def offer(request: Request, pk: int, company_id: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    buyer = buyer_or_404(preparation, company_id)
    auction = preparation.auction
    form = OfferForm(request, buyer, preparation.products)
    form.ask_staff_for_arrival()
    if form.is_valid():
        with form.showing_refusals():
            need = PurchaseNeed(buyer.company.eic, auction.first_month, form.column("mw"))
            receipt = submissions.submit_offer(
                auction,
                buyer.company,
                need,
                arrival=form.arrival,
                accepted=accepted_in(request),
                **acting(request),
            )
            return _show_receipt(request, auction, buyer, receipt)
    about_prefill = _("These quantities are proposed from your hourly profile. Change them as you see fit.")
    context = {
        **_openness(preparation, buyer, "offer"),
        "auction": auction,
        "products": [(product, None) for product in preparation.products],
        "form": form,
        "title": f"{_('Purchase offer')}: {buyer.company}",
        "intro": "" if buyer.offer else about_prefill,
        "upload_url": reverse("pcsu:offer_upload", args=[pk, company_id]),
        "button": _("Send"),
        "back": reverse("pcsu:buyer", args=[pk, company_id]),
    }
    return render(request, "pcsu/form.html", context)


def _seller_or_404(preparation: Preparation, company_id: int) -> Seller:
    for seller in preparation.sellers:
        if seller.company.pk == company_id:
            return seller
    raise Http404


@allow(*_SENDERS)
def indicative(request: Request, pk: int, company_id: int) -> HttpResponse:
    preparation = preparation_or_404(request, pk)
    seller = _seller_or_404(preparation, company_id)
    at_max = seller.offer.at_upper_limit.by_product if seller.offer else {}
    at_min = seller.offer.at_lower_limit.by_product if seller.offer else {}
    form = IndicativeForm(request, preparation.products, at_max, at_min)

    now = timezone.now()
    received_at = None if request.user.is_operator else now

    def send_offer(_answers: Json) -> None:
        submissions.submit_indicative(
            preparation.auction,
            seller.company,
            form.column("max"),
            form.column("min"),
            form.arrival,
            accepted=accepted_in(request),
            **acting(request),
        )

    return step_page(
        request,
        preparation,
        form,
        send_offer,
        f"{_('Indicative offer')}: {seller.company}",
        _("Send"),
        during=[Auction.State.ANNOUNCED],
        checks=[
            lambda: submissions.check_indicative_taken(preparation.auction, seller.company, received_at, now)
        ],
        template="pcsu/indicative.html",
        offer=seller.offer,
        intro=_(
            "What you would sell at each limit of the starting price. The quantities at the upper limit "
            "set your eligibility and your guarantee."
        ),
    )
