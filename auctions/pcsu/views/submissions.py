"""What parties send before an auction."""

from dataclasses import replace
from itertools import groupby

import numpy as np
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from auctions.pcsu.files import offers, profiles
from auctions.pcsu.files.offers import Need
from auctions.pcsu.files.profiles import Forecast
from auctions.pcsu.forms import submissions as forms
from auctions.pcsu.models import Auction, PurchaseOffer
from auctions.pcsu.operations import submissions
from auctions.pcsu.queries.preparation import Buyer, Preparation
from auctions.pcsu.rules.preparation import hours_of
from auctions.pcsu.views.pages import stand_or_404
from auctions.pcsu.views.timetable import step_page
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import from_units
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.models import Receipt
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.models import Role
from opcom_portal.web import uploading
from opcom_portal.web.access import EVERYONE, PARTIES, Request, acting, allow
from opcom_portal.web.charts import line_chart
from opcom_portal.web.downloads import download

_UPLOAD, _SENDERS = "pcsu", (Role.OPERATOR, *PARTIES)


def _buyer_or_404(request: Request, pk: int, company_id: int) -> tuple[Preparation, Buyer]:
    stand = stand_or_404(request, pk)
    if (buyer := next((each for each in stand.buyers if each.company.pk == company_id), None)) is None:
        raise Http404
    return stand, buyer


def _read(stand: Preparation, buyer: Buyer, kind: str, content: bytes) -> Forecast | Need:
    given = (
        profiles.read_profile(content, stand.auction.zone)
        if kind == "profile"
        else offers.read_offer(content)
    )
    submissions.check_buyers_file(stand.auction, buyer.company, given)
    return given


def _shape(auction: Auction, forecast: Forecast) -> Json:
    """A profile's months, and its average day."""
    hours, both = hours_of(auction.first_month, auction.zone), (forecast.households, forecast.others)
    months = []
    for month, own in groupby(range(len(hours)), key=lambda index: Month.of(hours[index][0])):
        indexes = list(own)
        sums = [from_units(int(each[indexes].sum()), 3) for each in both]
        months.append({"month": month, "hours": len(indexes), "sums": [*sums, sum(sums)]})
    clock = np.array([hour for _day, hour in hours])
    means = [
        [from_units(int(each[clock == hour].sum()) // int((clock == hour).sum()), 3) for hour in range(24)]
        for each in both
    ]
    series = dict(zip((_("Households"), _("Others")), means, strict=True))
    return {"months": months, "chart": line_chart(range(24), series, "MW", _("Hour of an average day"))}


def _received(request: Request, receipt: Receipt) -> None:
    messages.success(request, _("Stored, with the receipt %(number)s.") % {"number": receipt})


@allow(*EVERYONE)
def buyer(request: Request, pk: int, company_id: int) -> HttpResponse:
    stand, found = _buyer_or_404(request, pk, company_id)
    shape = _shape(stand.auction, found.profile.forecast) if found.profile else {}
    return render(
        request, "pcsu/buyer.html", {"auction": stand.auction, "stand": stand, "buyer": found, **shape}
    )


@allow(*EVERYONE)
def template(request: Request, pk: int, company_id: int, kind: str) -> HttpResponse:
    stand, found = _buyer_or_404(request, pk, company_id)
    auction, company = stand.auction, found.company
    about = (company.name, company.eic, auction.first_month)
    if kind == "profile":
        content = profiles.write_profile(
            *about, auction.zone, found.profile.forecast if found.profile else None
        )
    elif kind == "offer":
        initial = found.offer.quantities if found.offer else found.suggested
        content = offers.write_offer(*about, {each.code: initial.get(each.code) for each in stand.products})
    else:
        raise Http404
    name = f"pcsu-{'profil' if kind == 'profile' else 'oferta'}-{auction.first_month}-{company.eic}.xlsx"
    return download(request, content, name, company)


def _upload(
    request: Request,
    stand: Preparation,
    found: Buyer,
    kind: str,
    form: uploading.UploadForm,
    title: str,
    typed: Json,
) -> HttpResponse:
    place = [stand.auction.pk, found.company.pk]
    context = {
        "auction": stand.auction,
        "title": f"{title}: {found.company}",
        "template": reverse("pcsu:template", args=[*place, kind]),
        "button": _("Read the file"),
        "ended": stand.auction.state not in Auction.UNSPECIFIED,
        "back": reverse("pcsu:buyer", args=place),
    }
    return uploading.start(
        request,
        form,
        kind=_UPLOAD,
        examine=lambda content, _options: _read(stand, found, kind, content),
        preview_route="pcsu:preview",
        template="pcsu/form.html",
        options={"kind": kind, "place": place, "again": request.path, **typed},
        context=context,
    )


@allow(*_SENDERS)
def profile(request: Request, pk: int, company_id: int) -> HttpResponse:
    stand, found = _buyer_or_404(request, pk, company_id)
    form = forms.ProfileForm(request, stand.auction)
    return _upload(request, stand, found, "profile", form, _("Hourly profile"), form.typed)


@allow(*_SENDERS)
def offer_upload(request: Request, pk: int, company_id: int) -> HttpResponse:
    (form := uploading.UploadForm(request)).ask_staff_for_arrival()
    return _upload(request, *_buyer_or_404(request, pk, company_id), "offer", form, _("Purchase offer"), {})


@allow(*_SENDERS)
def preview(request: Request, pk: int) -> HttpResponse:
    staged = get_object_or_404(records.own_uploads(request.user, _UPLOAD), pk=pk)
    options, arrival = staged.options, Arrival.from_options(staged.options)
    stand, found = _buyer_or_404(request, *options["place"])
    auction, given = stand.auction, _read(stand, found, options["kind"], staged.file.read())
    if request.method == "POST" or hasattr(staged, "receipt"):
        if isinstance(given, Need):
            receipt = submissions.submit_offer(
                auction, found.company, given, staged, arrival, **acting(request)
            )
        else:
            typed = (options["past"], options["justification"])
            receipt = submissions.submit_profile(
                auction, found.company, given, *typed, staged, arrival, **acting(request)
            )
        _received(request, receipt)
        return redirect("pcsu:buyer", *options["place"])
    context = {
        "auction": auction,
        "stand": stand,
        "upload": staged,
        "company": found.company,
        "back": options["again"],
    }
    if isinstance(given, Need):
        context["buyer"] = replace(found, proposal=PurchaseOffer(quantities=given.quantities), approval=None)
    return render(
        request, "pcsu/preview.html", context | ({} if isinstance(given, Need) else _shape(auction, given))
    )


@allow(*_SENDERS)
def offer(request: Request, pk: int, company_id: int) -> HttpResponse:
    stand, found = _buyer_or_404(request, pk, company_id)
    (form := forms.OfferForm(request, found, stand.products)).ask_staff_for_arrival()
    if form.is_valid():
        with form.showing_refusals():
            need = Need(found.company.eic, stand.auction.first_month, form.column("mw"))
            _received(
                request,
                submissions.submit_offer(
                    stand.auction, found.company, need, None, form.arrival, **acting(request)
                ),
            )
            return redirect("pcsu:buyer", pk, company_id)
    context = {
        "ended": stand.auction.state not in Auction.UNSPECIFIED,
        "auction": stand.auction,
        "products": [(each, None) for each in stand.products],
        "form": form,
        "title": f"{_('Purchase offer')}: {found.company}",
        "intro": ""
        if found.offer
        else _("These quantities are proposed from your hourly profile. Change them as you see fit."),
        "upload_url": reverse("pcsu:offer_upload", args=[pk, company_id]),
        "button": _("Send"),
        "back": reverse("pcsu:buyer", args=[pk, company_id]),
    }
    return render(request, "pcsu/form.html", context)


@allow(*_SENDERS)
def indicative(request: Request, pk: int, company_id: int) -> HttpResponse:
    stand = stand_or_404(request, pk)
    if (seller := next((each for each in stand.sellers if each.company.pk == company_id), None)) is None:
        raise Http404
    sent = seller.offer
    form = forms.IndicativeForm(
        request, stand.products, sent.at_max if sent else {}, sent.at_min if sent else {}
    )

    def act(_given: Json) -> None:
        submissions.submit_indicative(
            stand.auction,
            seller.company,
            form.column("max"),
            form.column("min"),
            form.arrival,
            **acting(request),
        )

    intro = _(
        "What you would sell at each limit of the starting price. The quantities at the upper limit "
        "set your eligibility and your guarantee."
    )
    title = f"{_('Indicative offer')}: {seller.company}"
    return step_page(
        request, stand, form, act, title, _("Send"), during=[Auction.State.ANNOUNCED], intro=intro
    )
