import gc

import pytest
import time_machine
from django.utils import translation
from hypothesis import settings as hypothesis_settings

from tests.support import stages
from tests.support.brp import Brp
from tests.support.market import MAY, Market, at
from tests.support.money import Money

gc.set_threshold(100_000, 50, 100)  # Django makes many short-lived objects, and collecting them is slow
hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"db", "transactional_db", "live_server"} & set(item.fixturenames):
            item.add_marker(pytest.mark.database)


@pytest.fixture(autouse=True)
def english():
    with translation.override("en"):
        yield


@pytest.fixture
def clock():
    """`clock("2024-04-10")` sets the time that the pages see."""
    with time_machine.travel(at("2023-11-01")) as traveller:
        yield lambda moment: traveller.move_to(at(moment))


@pytest.fixture
def market(db):
    """A registered market with 2024 open, and nothing submitted."""
    return stages.registered()


@pytest.fixture
def allocated(market):
    """The annual session of 2024 is published."""
    return stages.advanced(market, Market.publish_annual)


@pytest.fixture
def visit(client, clock):
    """`visit(user)` gives a client signed in as that user, reading English."""

    def sign_in(user):
        client.logout()
        if user:
            client.force_login(user)
        client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
        return client

    return sign_in


def _with_notes(market):
    market.publish_may()
    Money(market).with_notes()


@pytest.fixture
def money(allocated):
    """May 2024 is allocated, and its notes are issued."""
    return Money(stages.advanced(allocated, _with_notes))


@pytest.fixture
def brp(market):
    """Three members from 1 May 2024, and no figures."""
    return Brp(market, MAY)
