from auctions.pzu.models import Day
from auctions.pzu.operations import bids
from opcom_portal import catalogue
from opcom_portal.demo import workbooks
from opcom_portal.demo.market import fill
from opcom_portal.records.models import AcceptedWarning
from tests.support.market import at


def test_the_demos_bids_and_ready_made_files_raise_no_warning(db, clock, settings, tmp_path, monkeypatch):
    settings.OPCOM_DATA_DIR = tmp_path
    settings.OPCOM_DEMO = True
    monkeypatch.setattr(catalogue, "demo_parts", ["auctions.pzu.demo.fill"])
    clock("2028-03-13 23:50")
    demo = fill(at("2028-03-13 23:50"))
    day = Day.objects.get(day="2028-03-15")
    for login in ("producer", "supplier"):
        company = demo.company_of[login]
        content = (workbooks.folder(login) / "pzu-2028-03-15.xlsx").read_bytes()
        bids.submit_bid(
            day, company, bids.read_for(day, company, content).steps, actor=demo.users[login], now=demo.now
        )
    assert list(AcceptedWarning.objects.values_list("code", "facts")) == []
