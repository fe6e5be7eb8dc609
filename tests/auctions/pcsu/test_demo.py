from auctions.pcsu.models import Auction
from opcom_portal import catalogue
from opcom_portal.demo import market
from opcom_portal.records.models import AcceptedWarning
from tests.support.market import at


def test_the_demos_auctions_raise_no_warning(db, clock, monkeypatch, settings, tmp_path):
    settings.OPCOM_DATA_DIR = tmp_path
    monkeypatch.setattr(catalogue, "demo_parts", ["auctions.pcsu.demo.fill"])
    clock("2026-12-23")
    market.fill(at("2026-12-23"))
    assert Auction.objects.count() == 3
    assert list(AcceptedWarning.objects.values_list("code", "facts")) == []
