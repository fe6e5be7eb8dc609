"""Inputs that the auction's forms share."""

from typing import Any

from django import forms
from django_stubs_ext import StrOrPromise

from auctions.pcsu.rules.state import MOST_MW, MOST_PRICE
from opcom_portal.fields import NumberInput


def megawatts(label: StrOrPromise, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, **{"min_value": 0, "max_value": MOST_MW} | options)


def price(label: StrOrPromise, **options: Any) -> NumberInput:
    return NumberInput(label=label, places=2, most=MOST_PRICE, **options)
