from datetime import date

from tests.support.pzu import Pzu
from tests.support.routes.uploads import stage
from tests.support.routes.visitors import (
    OVERSEERS,
    OWNER,
    PUBLIC,
    SIGNED_IN,
    STAFF,
)


def table(market):
    hydro = market.companies["hydro"]
    past = Pzu(market, date(2024, 6, 13), minutes=60)
    past.bid("hydro", "sell", [(77_777, 100)])
    past.bid("thermo", "sell", [(1, 50)])
    past.bid("rival", "buy", [(10, 200)])
    run = past.publish()
    coming = Pzu(market, date(2024, 6, 16), minutes=60)
    day = [past.day.pk]
    open_bid = [coming.day.pk, hydro.pk]
    public = ["RO", past.day.day]
    staged = stage(
        market.users["hydro"], "pzu", coming.file("hydro", {(1, "sell"): ((1, 1),)}), {"place": open_bid}
    )
    routes = {
        "days": ([], SIGNED_IN),
        "open": ([], STAFF),
        "day": (day, SIGNED_IN),
        **dict.fromkeys(("gate", "correct_gate", "clear", "notice", "remove"), (day, STAFF)),
        "publish": ([*day, run.pk], STAFF),
        **dict.fromkeys(("bid", "template"), ([*day, hydro.pk], OVERSEERS | OWNER)),
        **dict.fromkeys(("type", "upload", "withdraw"), (open_bid, STAFF | OWNER)),
        "copy": ([*open_bid, *day], STAFF | OWNER),
        "preview": ([staged.pk], OWNER),
        "public_days": ([], PUBLIC),
        "public_day": (public, PUBLIC),
        "public_file": ([*public, "csv"], PUBLIC),
        "interval": ([*public, 1], PUBLIC),
    }
    return {f"pzu:{name}": entry for name, entry in routes.items()}
