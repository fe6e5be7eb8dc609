from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from allocation.operations import adjustments
from allocation.queries import failures, positions, progress
from allocation.rules.sharing import share
from allocation.runs import ADJUSTMENT_RUN, MONTHLY_RUN
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.documents import file_of
from opcom_portal.records.queries import latest_run
from opcom_portal.registry.models import Parameter
from settlement.macee.operations.notes import issue_notes
from settlement.macee.queries import notes as settlement
from tests.allocation.helpers import calculate
from tests.support.files import pdf_text
from tests.support.market import MAY, at

JUNE = Month(2024, 6)


def stretches(market, login, month):
    return [(block.since.day, str(round(block.quantity, 1))) for block in market.blocks(login, month=month)]


@st.composite
def pools(draw):
    sold, weights = (draw(st.lists(st.integers(low, 10**6), min_size=1, max_size=6)) for low in (0, 1))
    bought = share(sum(sold), {f"B{n}": weight * (sum(sold) + 1) for n, weight in enumerate(weights)})
    sides = {
        "sellers": {f"P{n}": tenths for n, tenths in enumerate(sold)},
        "buyers": {p: s.quantity for p, s in bought.items()},
    }
    parties = {
        side: [{"id": p, "quantity": str(Decimal(q) / 10)} for p, q in held.items()]
        for side, held in sides.items()
    }
    defaulters = draw(
        st.lists(st.sampled_from([*sides["sellers"], *sides["buyers"]]), unique=True, max_size=3)
    )
    return {
        "kind": "macee-adjustment",
        "first_day": f"2024-10-{draw(st.integers(1, 31)):02}",
        **parties,
        "defaulters": defaulters,
    }


@given(pools())
def test_delivered_and_remaining_energy_both_balance_and_defaulters_keep_nothing(pool):
    result = calculate(pool)
    for name in ("delivered", "remaining"):
        assert (
            len({sum(Decimal(row[name]) for row in result[side].values()) for side in ("sellers", "buyers")})
            == 1
        )
    for side in ("sellers", "buyers"):
        for party in pool[side]:
            delivered, remaining = (
                Decimal(result[side][party["id"]][name]) for name in ("delivered", "remaining")
            )
            assert min(delivered, remaining) >= 0 and delivered + remaining <= Decimal(party["quantity"])
            assert remaining == 0 or party["id"] not in pool["defaulters"]
    assert calculate(pool | {side: pool[side][::-1] for side in ("sellers", "buyers")}) == result


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"defaulters": ["X"]}, "neither a seller"),
        ({"buyers": []}, "not equal"),
        ({"first_day": "2024-06-31"}, "a day"),
    ],
)
def test_an_illegal_adjustment_is_refused(change, cause):
    pool = {"kind": "macee-adjustment", "first_day": "2024-06-01", "defaulters": []}
    with pytest.raises(Refusal, match=cause):
        calculate(
            pool
            | {"sellers": [{"id": "P", "quantity": "1"}], "buyers": [{"id": "B", "quantity": "1"}]}
            | change
        )


def test_a_seller_lost_in_mid_month_cuts_every_buyer_for_the_rest_of_the_year(allocated):
    allocated.adjust({"thermo": "obligation"}, "2024-06-11")
    assert stretches(allocated, "thermo", JUNE) == [(1, "1666.7"), (11, "0.0")]
    assert stretches(allocated, "supplier", JUNE) == [(1, "2000.0"), (11, "2666.7")]
    assert [allocated.quantity("tso", month=month) for month in (MAY, JUNE + 1, JUNE + 6)] == [
        2000,
        Decimal("1333.3"),
        Decimal("1333.3"),
    ]
    powers = [
        (stretch.since.day, str(stretch.power))
        for stretch in positions.power_stretches(allocated.blocks("supplier", month=JUNE), JUNE)
    ]
    assert powers == [(1, "8.333"), (11, "5.556")]


def test_a_second_adjustment_in_the_month_works_on_what_the_first_left(allocated):
    allocated.adjust({"thermo": "obligation"}, "2024-06-11")
    allocated.adjust({"rival": "contract", "tso": "obligation"}, "2024-06-21")
    assert stretches(allocated, "rival", JUNE) == [(1, "1000.0"), (11, "666.6"), (21, "0.0")]
    assert stretches(allocated, "hydro", JUNE) == [(1, "3333.3"), (11, "3333.3"), (21, "2222.2")]


def test_a_later_adjustment_may_start_before_an_earlier_one(allocated):
    allocated.adjust({"rival": "obligation"}, "2024-06-21", "2024-06-01")
    allocated.adjust({"supplier": "obligation"}, "2024-06-11", "2024-06-02")
    assert stretches(allocated, "supplier", JUNE) == [(1, "2000.1"), (11, "0.0"), (21, "0.0")]
    assert [quantity for _day, quantity in stretches(allocated, "hydro", JUNE)] == [
        "3333.4",
        "2000.0",
        "1333.3",
    ]


def test_two_prices_are_adjusted_apart(allocated):
    allocated.publish_may()
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-05-01")
    assert [str(pool.price) for pool in ADJUSTMENT_RUN.input_of(adjustment.run).pools[:2]] == [
        "400.00",
        "450.00",
    ]
    assert [allocated.quantity("hydro", procedure=name) for name in ("annual", "monthly")] == [8000, 600]
    assert allocated.quantity("thermo") == 4000


def test_one_price_is_pooled_and_the_cut_spread_over_its_parts(allocated):
    Parameter.objects.filter(key="macee.price", number=400).delete()
    allocated.publish_may()
    allocated.adjust({"rival": "obligation"}, "2024-05-01")  # 3,400 of 16,000
    assert [allocated.quantity("hydro", procedure=name) for name in ("annual", "monthly")] == [
        7875,
        Decimal("787.5"),
    ]
    assert allocated.quantity("thermo") == Decimal("3937.5")


def test_a_short_guarantee_annuls_the_annual_quantity_alone(allocated):
    Parameter.objects.filter(key="macee.price", number=400).delete()
    allocated.publish_may()
    allocated.adjust({"rival": "guarantee"}, "2024-05-01")
    assert [allocated.quantity("rival", procedure=name) for name in ("annual", "monthly")] == [0, 400]


def test_a_buyer_annulled_before_the_session_is_left_out_of_it_and_the_session_adds_on(allocated):
    allocated.amend("rival", 500_000, "2024-04-01")
    (annulled,) = [
        failure
        for failure in failures.noticed(allocated.clerk, allocated.year, date(2024, 4, 22))
        if failure.cause == "guarantee"
    ]
    assert (annulled.licence, annulled.recorded_on) == (allocated.licence("rival"), date(2024, 4, 22))
    allocated.adjust({"rival": "guarantee"}, "2024-05-01", "2024-04-22")
    run = allocated.publish_may()
    assert [party.cause for party in MONTHLY_RUN.input_of(run).left_out] == ["annual-cover"]
    assert [allocated.quantity(login) for login in ("hydro", "supplier", "rival")] == [8900, 6900, 0]


def test_each_affected_party_gets_its_notice_and_issued_notes_are_replaced(allocated):
    allocated.publish_may()
    before = {note.licence: note for note in issue_notes(MAY, actor=allocated.clerk, now=at("2024-05-02"))}
    adjustment = allocated.adjust({"rival": "obligation"}, "2024-05-17")
    assert {notice.company.name[:5] for notice in adjustment.notices.all()} == {"Hidro", "Termo", "Concu"}
    text = pdf_text(file_of(adjustment.notices.get(company=allocated.companies["thermo"]), "pdf").read())
    assert "17–31.05.2024 450,00 5.000,0 2.580,6 5.806,5 ÷ 7.258,1 1.935,5 483,9 5,376" in text
    assert "Concurent" not in text
    replaced = {note.licence: note for note in settlement.notes_in_force() if note.version == 2}
    assert len(replaced) == 3 and replaced[allocated.licence("thermo")].quantity == Decimal("4516.1")
    assert all(note.document.replaces == before[licence].document for licence, note in replaced.items())


@pytest.mark.parametrize(
    ("causes", "first_day", "cause"),
    [
        ({"rival": "obligation"}, "2024-06-10", "Delivered energy never changes"),
        ({"rival": "obligation"}, "2025-01-01", "must be in 2024"),
        ({}, "2024-06-11", "at least one defaulter"),
        ({"hydro": "guarantee"}, "2024-06-11", "Only a buyer's guarantee"),
        ({"thermo": "obligation"}, "2024-06-11", "no quantity to annul"),
    ],
)
def test_an_adjustment_that_makes_no_sense_is_refused(allocated, causes, first_day, cause):
    allocated.adjust({"thermo": "contract"}, "2024-01-01")
    with pytest.raises(Refusal, match=cause):
        allocated.draft_adjustment(causes, first_day, "2024-06-10")
    assert allocated.year.adjustments.count() == 1


def test_a_draft_is_published_by_a_second_person_in_time_and_while_it_is_fresh(allocated):
    adjustment = allocated.draft_adjustment({"rival": "obligation"}, "2024-06-11")

    def publish(actor, when):
        adjustments.publish_adjustment(adjustment, latest_run(adjustment.subject), actor=actor, now=at(when))

    assert adjustment.due == date(2024, 6, 11) and allocated.quantity("rival", month=JUNE) == 3000
    with pytest.raises(Refusal, match="second member of staff"):
        publish(allocated.clerk, "2024-06-10")
    with pytest.raises(Refusal, match="Delivered energy never changes"):
        publish(allocated.checker, "2024-06-11 00:00")
    allocated.adjust({"thermo": "obligation"}, "2024-06-11")
    with pytest.raises(Refusal, match="inputs have changed"):
        publish(allocated.checker, "2024-06-10")


def test_a_session_under_an_adjustment_is_not_stale(allocated):
    allocated.publish_may()
    allocated.adjust({"rival": "obligation"}, "2024-05-17")
    assert not progress.SessionProgress(
        allocated.session(MAY), allocated.clerk, date(2024, 5, 20)
    ).has_changed
    with pytest.raises(Refusal, match="nothing to correct"):
        allocated.publish(MAY, reason="Too late")


def test_the_portal_notices_a_lost_brp_the_day_before(allocated):
    allocated.companies["hydro"].brp_periods.update(last_day=date(2024, 6, 10))

    def noticed(day):
        return [
            (failure.licence, failure.first_day)
            for failure in failures.noticed(allocated.clerk, allocated.year, day)
            if failure.cause == "obligation"
        ]

    assert noticed(date(2024, 6, 9)) == []
    assert noticed(date(2024, 6, 10)) == [(allocated.licence("hydro"), date(2024, 6, 11))]
    allocated.adjust({"hydro": "obligation"}, "2024-06-11")
    assert noticed(date(2024, 6, 10)) == noticed(date(2024, 6, 12)) == []
