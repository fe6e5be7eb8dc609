"""After the close: results, contracts, guarantees and the monitoring report (art. 60-64, 71)."""

from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import partial

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from auctions.pcsu import documents, parameters
from auctions.pcsu.models import Auction, Contract, Notice, Proof
from auctions.pcsu.operations.common import issue, locked, publish, tell
from auctions.pcsu.queries import guarantees, live, reports
from opcom_portal.administration.guarantees import record_event
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import percent_of, round_to
from opcom_portal.records.models import Document, Run
from opcom_portal.records.operations import audit, outbox, runs, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, GuaranteeEvent, Role, User
from opcom_portal.registry.queries import working_days

_CLOSED, _State = Auction.State.CLOSED, Contract.State


@transaction.atomic
def draft_results(auction: Auction, *, actor: User, now: datetime) -> Run:
    """Calculates the whole auction again from its bids."""
    return runs.make_run(auction.subject, live.run_input(locked(auction, _CLOSED)), actor=actor, now=now)


def contracts_of(auction: Auction, run: Run) -> list[Contract]:
    """Unsaved."""
    parties = {seat.code: seat.company for seat in auction.bidders.select_related("company")}
    parties |= {each["id"]: Company.objects.get(pk=each["company"]) for each in auction.given["buyers"]}
    percent = parameters.PENALTY.on(local_day(run.made_at))
    made = (
        Contract(
            auction=auction,
            quantities=row["quantities"],
            value=Decimal(row["value"]),
            penalty=round_to(percent_of(Decimal(row["value"]), percent), 2),
            **{side: parties[row[side]] for side in ("buyer", "seller")},
        )
        for row in run.result["contracts"]
    )
    return sorted(made, key=lambda each: (each.seller.search_name, each.buyer.search_name))


@transaction.atomic
def publish_results(auction: Auction, run: Run, *, actor: User, now: datetime) -> None:
    """Publishes the results (art. 61) and sends each party its trades (art. 62), which starts the time to sign."""
    runs.publish_run(run, live.run_input(locked(auction, _CLOSED)), actor=actor, now=now)
    today = local_day(now)
    auction.run, auction.signing_due = run, working_days().add(today, parameters.SIGNING_DAYS.whole(today))
    auction.save()
    contracts = Contract.objects.bulk_create(contracts_of(auction, run))
    publish(auction, Notice.Kind.RESULTS, lambda: reports.results(auction, run.result), actor=actor, now=now)
    for party in (*dict.fromkeys(party for contract in contracts for party in contract.parties), None):
        own = [contract for contract in contracts if party in (None, *contract.parties)]
        sent = issue(
            documents.TRADES,
            auction,
            partial(reports.trades, auction, run.result, own),
            party,
            actor=actor,
            now=now,
        )
        outbox.send_documents([sent], now=now)


def _contract(contract: Contract, *states: str) -> Contract:
    locked(contract.auction, _CLOSED)
    contract.refresh_from_db()
    if contract.state not in states or contract.is_charged:
        raise Refusal(
            _("This cannot be done now. The contract's state is “%(state)s”.")
            % {"state": contract.get_state_display()}
        )
    return contract


def _require_party(contract: Contract, party: Company, actor: User) -> None:
    require(actor, Role.OPERATOR, or_for=party if party in contract.parties else None)
    if party not in contract.parties:
        raise Refusal(_("%(company)s is not a party to this contract.") % {"company": party})


def _tell_all(contract: Contract, subject: object, text: str, now: datetime) -> None:
    told: list[Company | Role] = [*contract.parties, Role.ANRE, Role.OPERATOR]
    tell(contract.auction, told, f"{contract.pk}-{contract.state}-{now}", subject, text, now=now)


def _settle_state(contract: Contract) -> None:
    contract.state = _State.SIGNED if len(contract.proven_by) == len(contract.parties) else _State.OPEN
    contract.refused_by, contract.reason = None, ""
    contract.save()


@transaction.atomic
def prove_signing(
    contract: Contract,
    party: Company,
    file: tuple[str, bytes],
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
) -> Proof:
    """Art. 64(1). The contract counts as signed once both parties have sent their proof."""
    _require_party(contract, party, actor)
    if party.pk in _contract(contract, _State.OPEN).proven_by:
        raise Refusal(_("This party's proof has already been received."))
    upload = uploads.stage_upload("pcsu-proof", *file, {}, actor=actor, now=now)
    receipt = uploads.issue_receipt(
        "pcsu", actor=actor, now=now, upload=upload, company=party, arrival=arrival
    )
    proof = Proof.objects.create(contract=contract, receipt=receipt)
    _settle_state(contract)
    audit.note(
        gettext_noop("Sent proof of signing a contract"), contract, actor=actor, now=now, company=party
    )
    tell(contract.auction, [party], receipt, gettext_lazy("Receipt"), receipt, now=now)
    return proof


@transaction.atomic
def return_proof(proof: Proof, reason: str, *, actor: User, now: datetime) -> None:
    require(actor, Role.OPERATOR)
    contract, party = _contract(proof.contract, _State.OPEN, _State.SIGNED), proof.receipt.company
    proof.returned_for = reason
    proof.save()
    _settle_state(contract)
    audit.note(gettext_noop("Returned a proof of signing"), contract, actor=actor, now=now, company=party)
    subject = gettext_lazy("Your proof of signing was not accepted")
    tell(contract.auction, filter(None, [party]), f"returned-{proof.pk}", subject, reason, now=now)


@transaction.atomic
def record_refusal(contract: Contract, party: Company, reason: str, *, actor: User, now: datetime) -> None:
    """By the party itself, or by staff for one that said so or let the time pass."""
    _require_party(contract, party, actor)
    if party.pk in _contract(contract, _State.OPEN).proven_by:
        raise Refusal(_("This party's proof has already been received."))
    contract.state, contract.refused_by, contract.reason = _State.REFUSED, party, reason
    contract.save()
    audit.note(
        gettext_noop("Recorded the refusal of a contract"), contract, actor=actor, now=now, company=party
    )
    _tell_all(contract, gettext_lazy("A contract was refused"), f"{contract}\n{party}: {reason}", now)


@transaction.atomic
def withdraw_refusal(contract: Contract, *, actor: User, now: datetime) -> None:
    """By the party while there is still time to sign, and by staff until the penalty is charged."""
    require(actor, Role.OPERATOR, or_for=_contract(contract, _State.REFUSED).refused_by)
    if (
        not actor.is_operator
        and contract.auction.signing_due
        and contract.auction.signing_due < local_day(now)
    ):
        raise Refusal(_("The time to sign is over, so only the operator can withdraw the refusal."))
    _settle_state(contract)
    audit.note(gettext_noop("Withdrew the refusal of a contract"), contract, actor=actor, now=now)
    _tell_all(contract, gettext_lazy("A refusal was withdrawn"), str(contract), now)


def mark_charged(contract: Contract, now: datetime) -> None:
    """For settlement, in the transaction that charges the penalty (art. 64(3))."""
    due = _contract(contract, _State.REFUSED).auction.signing_due
    if due is None or local_day(now) <= due:
        raise Refusal(_("A penalty is charged only once the time to sign is over (art. 64(3))."))
    contract.is_charged = True
    contract.save()


@transaction.atomic
def return_guarantees(auction: Auction, *, actor: User, now: datetime) -> int:
    """Art. 72 e. Releases each that no auction, contract or penalty still needs, and says how many."""
    require(actor, Role.OPERATOR)
    count = 0
    for guarantee in guarantees.unreturned(locked(auction, _CLOSED, Auction.State.CANCELLED), local_day(now)):
        if guarantees.is_free(guarantee):
            with suppress(Refusal):
                record_event(
                    guarantee, GuaranteeEvent.Kind.RELEASE, local_day(now), str(auction), actor=actor, now=now
                )
                count += 1
    return count


@transaction.atomic
def send_report(auction: Auction, *, actor: User, now: datetime) -> Document:
    """Art. 71 n. A later one replaces it."""
    require(actor, Role.OPERATOR)
    locked(auction, _CLOSED, Auction.State.CANCELLED)
    auction.report = sent = issue(
        documents.REPORT,
        auction,
        lambda: reports.monitoring(auction),
        None,
        auction.report,
        actor=actor,
        now=now,
    )
    auction.save()
    outbox.send_documents([sent], now=now)
    return sent
