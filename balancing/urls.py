from django.urls import path

from balancing.views import board, members, months, series, shares, simulation, uploads

app_name = "balancing"
_MONTH = "months/<int:brp_id>/<month:month>/"
_MEMBER = "members/<int:brp_id>/<int:company_id>/"
urlpatterns = [
    path("own/", members.my_brp, name="own"),
    path("members/", members.index, name="members_index"),
    path("members/<int:brp_id>/", members.member_list, name="members"),
    path("members/<int:brp_id>/offer/", members.offer, name="offer"),
    path(_MEMBER, members.member, name="member"),
    path(f"{_MEMBER}formula/", members.add_formula, name="add_formula"),
    path(f"{_MEMBER}notify/", uploads.notify, name="notify"),
    path("members/contracts/<int:pk>/accept/", members.accept, name="accept"),
    path("members/contracts/<int:pk>/drop/", members.drop, name="drop"),
    path(
        "members/contracts/<int:pk>/signed/",
        members.signed_copy,
        {"paper": "contract"},
        name="signed_contract",
    ),
    path("members/formulas/<int:pk>/sign/", members.sign_formula, name="sign_formula"),
    path(
        "members/formulas/<int:pk>/signed/", members.signed_copy, {"paper": "formula"}, name="signed_formula"
    ),
    path("members/periods/<int:pk>/end/", members.end, name="end"),
    path("members/periods/<int:pk>/last-day/", members.correct_last_day, name="last_day"),
    path("notifications/", board.index, name="board_index"),
    path("notifications/<int:brp_id>/<day:day>/", board.board, name="board"),
    path("notifications/<int:brp_id>/<day:period>.<slug:extension>", board.schedule, name="day_schedule"),
    path("notifications/<int:brp_id>/<month:period>.<slug:extension>", board.schedule, name="month_schedule"),
    path("uploads/<int:pk>/", uploads.preview, name="preview"),
    path("series/<int:pk>/", series.series, name="series"),
    path("series/<int:pk>.xlsx", series.series_file, name="series_file"),
    path("series/<int:pk>/confirm/", series.confirm, name="confirm"),
    path("series/<int:pk>/contest/", series.contest, name="contest"),
    path("series/<int:pk>/reply/", series.reply, name="reply"),
    path("series/<int:pk>/evidence/", series.evidence, name="evidence"),
    path("months/", months.index, name="months_index"),
    path("months/<int:brp_id>/", months.months, name="months"),
    path(_MONTH, months.month, name="month"),
    path(f"{_MONTH}upload/<slug:kind>/", uploads.upload, name="upload"),
    path(f"{_MONTH}<slug:kind>.xlsx", uploads.template, name="template"),
    path(f"{_MONTH}terms/", months.terms, name="terms"),
    path(f"{_MONTH}gaps/", months.gaps, name="gaps"),
    path(f"{_MONTH}no-trades/<int:company_id>/", months.no_trades, name="no_trades"),
    path(f"{_MONTH}run/", months.run, name="run"),
    path(f"{_MONTH}simulate/", simulation.simulate, name="simulate"),
    path("months/runs/<int:pk>/", months.settlement, name="settlement"),
    path("shares/<int:pk>/", shares.share, name="share"),
    path("shares/<int:pk>/<day:day>/", shares.day, name="share_day"),
    path("shares/<int:pk>/<int:index>/", shares.why, name="why"),
]
