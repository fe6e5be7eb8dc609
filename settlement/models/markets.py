"""The markets that the books keep apart."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.registry.models import Market


class BilledMarket(models.TextChoices):
    """The operator's markets, under the names that guarantees use, and a BRP's settlement of imbalances."""

    MACEE = Market.MACEE.value, "MACEE"
    PCSU = Market.PCSU.value, "PCSU"
    PZU = Market.PZU.value, "PZU"
    BALANCING = "balancing", _("Imbalance")


NO_MARKET = ""
"""For what belongs to no one market, such as a bank movement. No guarantee answers for it."""
