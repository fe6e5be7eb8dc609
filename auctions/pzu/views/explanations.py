"""Tells a participant why its bid got what it did."""

from django.utils.translation import gettext as _

from auctions.pzu.rules.bids import SELL
from auctions.pzu.rules.trades import ExplainedBid
from opcom_portal.market import language


def explanation(bid: ExplainedBid) -> str:
    """A sentence each for the MW that were bid at a better price, at the clearing price and at a worse one."""
    breakdown = bid.breakdown
    if breakdown is None:
        return _("No price could be set, so nothing is traded.")
    if bid.side == SELL:
        accepted_in_full = _("%(better)s MW bid below the price are sold in full.")
        not_accepted = _("%(worse)s MW bid above the price are not sold.")
    else:
        accepted_in_full = _("%(better)s MW bid above the price are bought in full.")
        not_accepted = _("%(worse)s MW bid below the price are not bought.")
    sentences = []
    if breakdown.better:
        sentences.append(accepted_in_full % {"better": language.number(breakdown.better)})
    if breakdown.marginal:
        shared = _(
            "At the price itself, %(all)s MW were bid and %(left)s MW needed, so your %(marginal)s "
            "MW get %(share)s MW, pro rata."
        )
        figures = {
            "all": language.number(breakdown.market_marginal),
            "left": language.number(breakdown.market_marginal_accepted),
            "marginal": language.number(breakdown.marginal),
            "share": language.number(breakdown.marginal_accepted),
        }
        sentences.append(shared % figures)
    if breakdown.worse:
        sentences.append(not_accepted % {"worse": language.number(breakdown.worse)})
    return " ".join(sentences)
