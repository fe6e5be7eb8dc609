"""After the close: the results, the release of guarantees and the monitoring report (art. 60-62, 71, 72)."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

from django.db import transaction

from auctions.pcsu import documents, parameters
from auctions.pcsu.models import Auction, Contract, Notice
from auctions.pcsu.operations.locks import lock_auction
from auctions.pcsu.operations.notices import issue_report, publish_report
from auctions.pcsu.queries import guarantees, live
from auctions.pcsu.queries.results import contracts_of
from auctions.pcsu.reports.monitoring import monitoring_report
from auctions.pcsu.reports.results import results_report, trades_report
from auctions.pcsu.rules.results import AuctionResult
from auctions.pcsu.run_kinds import AUCTION_RUN
from opcom_portal.administration.guarantees import record_event
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document, Run
from opcom_portal.records.operations import outbox, runs
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, GuaranteeEvent, Role, User
from opcom_portal.registry.queries import working_days

_CLOSED = Auction.State.CLOSED
_CANCELLED = Auction.State.CANCELLED


@transaction.atomic
def draft_results(auction: Auction, *, actor: User, now: datetime) -> Run:
    """Calculates the whole auction again from its bids. Refused until it has closed."""
    lock_auction(auction, _CLOSED)
    return runs.make_draft(AUCTION_RUN, auction.subject, live.present_input(auction), actor=actor, now=now)


def _send_trades(
    auction: Auction, result: AuctionResult, contracts: Sequence[Contract], actor: User, now: datetime
) -> None:
    """Each party gets its own contracts, and ANRE gets them all."""
    by_addressee: dict[Company | None, list[Contract]] = {}
    for contract in contracts:
        for party in contract.parties:
            by_addressee.setdefault(party, []).append(contract)
    by_addressee[None] = list(contracts)
    for addressee, its_contracts in by_addressee.items():
        write_report = partial(trades_report, auction, result, its_contracts)
        document = issue_report(
            documents.BILATERAL_TRADES, auction, write_report, actor=actor, now=now, addressee=addressee
        )
        outbox.send_documents([document], now=now)


@transaction.atomic
def publish_results(auction: Auction, run: Run, *, actor: User, now: datetime) -> None:
    """Publishes the results (art. 61) and sends each party its trades (art. 62), which starts the time to sign."""
    lock_auction(auction, _CLOSED)
    runs.publish_draft(AUCTION_RUN, run, live.present_input(auction), actor=actor, now=now)
    today = local_day(now)
    auction.run = run
    auction.signing_due = working_days().add(today, parameters.SIGNING_DAYS.whole(today))
    auction.save()
    contracts = Contract.objects.bulk_create(contracts_of(auction, run))
    result = AUCTION_RUN.result_of(run)
    publish_report(
        auction, Notice.Kind.RESULTS, partial(results_report, auction, result), actor=actor, now=now
    )
    _send_trades(auction, result, contracts, actor, now)


@transaction.atomic
def return_guarantees(auction: Auction, *, actor: User, now: datetime) -> int:
    """Releases each guarantee that no auction, contract or penalty still needs, and says how many (art. 72 e)."""
    require(actor, Role.OPERATOR)
    lock_auction(auction, _CLOSED, _CANCELLED)
    today = local_day(now)
    released = 0
    for guarantee in guarantees.unreturned(auction, today):
        if guarantees.is_free(guarantee):
            with suppress(Refusal):  # the registry keeps one that something else still counts on
                record_event(
                    guarantee, GuaranteeEvent.Kind.RELEASE, today, str(auction), actor=actor, now=now
                )
                released += 1
    return released


@transaction.atomic
def send_report(auction: Auction, *, actor: User, now: datetime) -> Document:
    """Sends ANRE the monitoring report of an auction that is over. It replaces any earlier one (art. 71 n)."""
    require(actor, Role.OPERATOR)
    lock_auction(auction, _CLOSED, _CANCELLED)
    write_report = partial(monitoring_report, auction)
    document = issue_report(
        documents.MONITORING_REPORT, auction, write_report, actor=actor, now=now, replaces=auction.report
    )
    auction.report = document
    auction.save()
    outbox.send_documents([document], now=now)
    return document
