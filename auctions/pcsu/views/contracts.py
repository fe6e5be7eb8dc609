"""Results, contracts, guarantees and the monitoring report."""

from decimal import Decimal

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from auctions.pcsu import documents
from auctions.pcsu.forms.contracts import ProofForm, ReasonForm, RefusalForm
from auctions.pcsu.models import Proof
from auctions.pcsu.operations import contracts
from auctions.pcsu.queries import guarantees, reports, visible
from auctions.pcsu.views.pages import auction_or_404
from opcom_portal import catalogue
from opcom_portal.market import language
from opcom_portal.market.typed_records import Json
from opcom_portal.records import queries as records
from opcom_portal.records.operations import runs
from opcom_portal.registry.models import Role
from opcom_portal.web.access import EVERYONE, OVERSEERS, PARTIES, Request, acting, allow
from opcom_portal.web.forms import PortalForm, form_page


@allow(*OVERSEERS)
def results(request: Request, pk: int) -> HttpResponse:
    auction = auction_or_404(request, pk)
    run = records.latest_run(auction.subject)
    if "publish" in request.POST and run:
        contracts.publish_results(auction, run, **acting(request))
        messages.success(request, _("The results are published, and each party has its trades."))
    elif "return" in request.POST:
        count = contracts.return_guarantees(auction, **acting(request))
        messages.success(request, _("Guarantees released: %(count)s.") % {"count": count})
    elif request.method == "POST":
        contracts.draft_results(auction, **acting(request))
    if request.method == "POST":
        return redirect("pcsu:results", pk)
    stored = visible.contracts(request.user).filter(auction=auction).prefetch_related("proofs__receipt")
    context = {
        "auction": auction,
        "run": run,
        "outcome": run and reports.outcome(auction, run.result),
        "awaits_second": run and runs.needs_second_person(run, request.user),
        "contracts": contracts.contracts_of(auction, run) if run and not auction.run_id else stored,
        "guarantees": guarantees.unreturned(auction, timezone.localdate()),
        "documents": records.documents(request.user).filter(
            kind__in=documents.KINDS, content__body__auction=pk
        ),
        "next_pages": [
            (reverse(route, args=[pk]), label) for route, label in catalogue.auction_pages.items()
        ],
    }
    return render(request, "pcsu/results.html", context)


@allow(Role.OPERATOR)
def report(request: Request, pk: int) -> HttpResponse:
    auction = auction_or_404(request, pk)
    return form_page(
        request,
        PortalForm(request),
        lambda _given: contracts.send_report(auction, **acting(request)),
        title=f"{_('Monitoring report')}: {auction}",
        intro=_(
            "It lists the participants, rounds, events, invalid bids and contracts as they stand now (art. 71 n)."
        ),
        button=_("Send to ANRE"),
        back=reverse("pcsu:results", args=[pk]),
        done=_("The report is sent to ANRE."),
    )


@allow(*EVERYONE)
def contract(request: Request, pk: int) -> HttpResponse:
    found, user = get_object_or_404(visible.contracts(request.user), pk=pk), request.user
    assert found.auction.run is not None
    prices = {
        code: Decimal(each["closing_price"]) for code, each in found.auction.run.result["results"].items()
    }
    own = [party for party in found.parties if user.is_operator or user.represents(party)]
    trades = records.documents(user).filter(kind=documents.TRADES, content__body__auction=found.auction_id)
    context = {
        "auction": found.auction,
        "contract": found,
        "lines": [
            (
                each,
                found.quantities[each.code],
                prices[each.code],
                found.quantities[each.code] * prices[each.code] * each.hours,
            )
            for each in found.auction.products.all()
        ],
        "proofs": [
            (proof, user.oversees or proof.receipt.company in own)
            for proof in found.proofs.select_related("receipt__company", "receipt__upload__file")
        ],
        "may_act": any(party.pk not in found.proven_by for party in own),
        "may_undo": found.refused_by in own and not found.is_charged,
        "documents": trades.filter(company__in=found.parties),
    }
    return render(request, "pcsu/contract.html", context)


@allow(Role.OPERATOR, *PARTIES)
def prove(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.contracts(request.user), pk=pk)
    (form := ProofForm(request, found)).ask_staff_for_arrival()

    def act(given: Json) -> None:
        contracts.prove_signing(found, given["party"], given["file"], form.arrival, **acting(request))

    back, done = found.get_absolute_url(), _("The proof is received.")
    return form_page(
        request,
        form,
        act,
        title=_("Proof of signing"),
        intro=str(found),
        button=_("Send"),
        back=back,
        done=done,
    )


@allow(Role.OPERATOR)
def return_proof(request: Request, pk: int) -> HttpResponse:
    proof = get_object_or_404(Proof, pk=pk)
    return form_page(
        request,
        ReasonForm(request),
        lambda given: contracts.return_proof(proof, given["reason"], **acting(request)),
        title=_("Return the proof"),
        intro=f"{proof.receipt.company}, {proof}",
        button=_("Confirm"),
        back=proof.contract.get_absolute_url(),
        done=_("The party is asked for another proof."),
    )


@allow(Role.OPERATOR, *PARTIES)
def refuse(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.contracts(request.user), pk=pk)
    warning = _("The party that refuses owes the other a penalty of %(amount)s lei (art. 64).")
    return form_page(
        request,
        RefusalForm(request, found),
        lambda given: contracts.record_refusal(found, **given, **acting(request)),
        title=_("Refusal to sign"),
        intro=f"{found}\n{warning % {'amount': language.number(found.penalty, 2)}}",
        button=_("Confirm"),
        back=found.get_absolute_url(),
        done=_("The refusal is recorded."),
    )


@allow(Role.OPERATOR, *PARTIES)
@require_POST
def withdraw_refusal(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible.contracts(request.user), pk=pk)
    contracts.withdraw_refusal(found, **acting(request))
    return redirect(found)
