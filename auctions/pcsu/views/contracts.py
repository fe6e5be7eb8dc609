"""A contract's page, and the forms with which it is signed or refused."""

from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from auctions.pcsu import documents
from auctions.pcsu.changes.contracts import REVERSE_REFUSAL
from auctions.pcsu.forms.auctioneer import ReasonForm
from auctions.pcsu.forms.contracts import ProofForm, RefusalForm
from auctions.pcsu.models import Contract
from auctions.pcsu.operations import contracts
from auctions.pcsu.queries import visible
from auctions.pcsu.queries.results import contract_lines
from auctions.pcsu.views.common import openness
from opcom_portal.market import language
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company, Role
from opcom_portal.web.access import EVERYONE, PARTIES, Request, accepted_in, acting, allow
from opcom_portal.web.forms import form_page


def _contract_or_404(request: Request, pk: int) -> Contract:
    return get_object_or_404(visible.contracts(request.user), pk=pk)


def _acts_for(request: Request, contract: Contract) -> list[Company]:
    user = request.user
    return [party for party in contract.parties if user.is_operator or user.represents(party)]


def _answer_context(request: Request, contract: Contract) -> Json:
    """The form is open while one of the parties that the user acts for has yet to sign or refuse."""
    party = min(_acts_for(request, contract), key=lambda party: party.pk in contract.proven_by)
    return {"auction": contract.auction, **openness(lambda: contracts.check_awaited(contract, party))}


@allow(*EVERYONE)
def contract_page(request: Request, pk: int) -> HttpResponse:
    user = request.user
    contract = _contract_or_404(request, pk)
    acts_for = _acts_for(request, contract)
    proofs = visible.proofs(user).filter(contract=contract)
    trades = visible.documents(user, contract.auction).filter(kind=documents.BILATERAL_TRADES.code)
    context = {
        "auction": contract.auction,
        "contract": contract,
        "lines": contract_lines(contract),
        "proofs": [(proof, user.oversees or proof.receipt.company in acts_for) for proof in proofs],
        "may_act": any(party.pk not in contract.proven_by for party in acts_for),
        "may_undo": not user.is_operator and contract.refused_by in acts_for and not contract.is_charged,
        "documents": trades.filter(company__in=contract.parties),
    }
    return render(request, "pcsu/contract.html", context)


@allow(Role.OPERATOR, *PARTIES)
def prove(request: Request, pk: int) -> HttpResponse:
    contract = _contract_or_404(request, pk)
    form = ProofForm(request, contract)
    form.ask_staff_for_arrival()

    def send_proof(answers: Json) -> None:
        contracts.prove_signing(
            contract,
            answers["party"],
            answers["file"],
            form.arrival,
            accepted=accepted_in(request),
            **acting(request),
        )

    return form_page(
        request,
        form,
        send_proof,
        title=_("Proof of signing"),
        intro=str(contract),
        button=_("Send"),
        back=contract.get_absolute_url(),
        done=_("The proof is received."),
        template="pcsu/form.html",
        context=_answer_context(request, contract),
    )


@allow(Role.OPERATOR)
def return_proof(request: Request, pk: int) -> HttpResponse:
    proof = get_object_or_404(visible.proofs(request.user), pk=pk)
    check_contract = partial(
        contracts.check_state, proof.contract, Contract.State.OPEN, Contract.State.SIGNED
    )
    return form_page(
        request,
        ReasonForm(request),
        lambda answers: contracts.return_proof(proof, answers["reason"], **acting(request)),
        title=_("Return the proof"),
        intro=f"{proof.receipt.company}, {proof}",
        button=_("Confirm"),
        back=proof.contract.get_absolute_url(),
        done=_("The party is asked for another proof."),
        template="pcsu/form.html",
        context={"auction": proof.contract.auction, **openness(check_contract)},
    )


@allow(Role.OPERATOR, *PARTIES)
def refuse(request: Request, pk: int) -> HttpResponse:
    contract = _contract_or_404(request, pk)
    penalty = language.number(contract.penalty, 2)
    warning = _("The party that refuses owes the other a penalty of %(amount)s lei (art. 64).") % {
        "amount": penalty
    }
    return form_page(
        request,
        RefusalForm(request, contract),
        lambda answers: contracts.record_refusal(contract, **answers, **acting(request)),
        title=_("Refusal to sign"),
        intro=f"{contract}\n{warning}",
        button=_("Confirm"),
        back=contract.get_absolute_url(),
        done=_("The refusal is recorded."),
        template="pcsu/form.html",
        context=_answer_context(request, contract),
    )


@allow(Role.OPERATOR, *PARTIES)
@require_POST
def withdraw_refusal(request: Request, pk: int) -> HttpResponse:
    """The party withdraws its own refusal. Staff need a second person, since a penalty goes with it."""
    contract = _contract_or_404(request, pk)
    if request.user.is_operator:
        return redirect("approvals:reverse", REVERSE_REFUSAL.code, pk)
    contracts.withdraw_refusal(contract, **acting(request))
    return redirect(contract)
