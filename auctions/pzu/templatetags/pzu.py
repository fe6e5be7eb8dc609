"""Filters that put the day-ahead market's records into words and addresses."""

from django import template
from django_stubs_ext import StrOrPromise

from auctions.pzu.labels import SIDE_LABELS, SITUATION_LABELS
from auctions.pzu.queries.bids import BidBlock
from auctions.pzu.queries.results import withdrawal_of_confirmation
from auctions.pzu.views.explanations import explanation

register = template.Library()
register.filter(explanation)
register.filter(withdrawal_of_confirmation)


@register.filter
def side_label(side: str) -> StrOrPromise:
    return SIDE_LABELS[side]


@register.filter
def situation_label(situation: str) -> StrOrPromise:
    return SITUATION_LABELS[situation]


@register.filter
def as_query(block: BidBlock) -> str:
    """The query string that opens the form of steps on this block."""
    return f"?side={block.side}&first={block.first}&last={block.last}"
