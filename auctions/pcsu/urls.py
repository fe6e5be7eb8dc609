from django.urls import path

from auctions.pcsu.views import (
    anre_decisions,
    contracts,
    corrections,
    desk,
    pages,
    results,
    room,
    submissions,
    timetable,
)

app_name = "pcsu"
_BUYER = "auctions/<int:pk>/buyers/<int:company_id>/"
_ROOM = "auctions/<int:pk>/room/<slug:code>/"
urlpatterns = [
    path("public/", pages.public_list, name="public_list"),
    path("public/<int:pk>/", pages.public_auction, name="public"),
    path("public/notices/<int:pk>.pdf", pages.notice_file, name="notice_file"),
    path("auctions/", pages.auctions, name="auctions"),
    path("auctions/open/", timetable.open_auction, name="open"),
    path("auctions/practice/", room.start_practice, name="practice"),
    path("auctions/<int:pk>/", pages.auction, name="auction"),
    path("auctions/<int:pk>/products/", anre_decisions.products, name="products"),
    path("auctions/<int:pk>/limits/", anre_decisions.limits, name="limits"),
    path("auctions/<int:pk>/announce/", timetable.announce, name="announce"),
    path(
        "auctions/<int:pk>/announce/correct/", corrections.correct_announcement, name="correct_announcement"
    ),
    path("auctions/<int:pk>/prolong/", timetable.prolong, name="prolong"),
    path("auctions/<int:pk>/summary/", timetable.summary, name="summary"),
    path("auctions/<int:pk>/terms/", anre_decisions.terms, name="terms"),
    path("auctions/<int:pk>/specify/", timetable.specify, name="specify"),
    path("auctions/<int:pk>/cancel/", anre_decisions.cancel, name="cancel"),
    path(_BUYER, submissions.buyer_page, name="buyer"),
    path(_BUYER + "<slug:kind>.xlsx", submissions.template, name="template"),
    path(_BUYER + "profile/", submissions.profile, name="profile"),
    path(_BUYER + "offer/", submissions.offer, name="offer"),
    path(_BUYER + "offer/upload/", submissions.offer_upload, name="offer_upload"),
    path(_BUYER + "approve/", anre_decisions.approve, name="approve"),
    path("auctions/uploads/<int:pk>/", submissions.preview, name="preview"),
    path("auctions/<int:pk>/sellers/<int:company_id>/", submissions.indicative, name="indicative"),
    path(_ROOM, room.room_page, name="room"),
    path(_ROOM + "status/", room.status, name="status"),
    path(_ROOM + "extend/", room.extend, name="extend"),
    path(_ROOM + "skip/", room.skip_ahead, name="skip"),
    path("auctions/<int:pk>/desk/", desk.desk_page, name="desk"),
    path("auctions/<int:pk>/desk/word/", desk.command, name="word"),
    path("auctions/<int:pk>/desk/close/", desk.close_early, name="close_early"),
    path("auctions/<int:pk>/desk/suspend/", desk.suspend, name="suspend"),
    path("auctions/<int:pk>/rounds/<int:number>/", desk.replay, name="replay"),
    path("auctions/<int:pk>.json", desk.calculation, name="calculation"),
    path("auctions/<int:pk>/results/", results.results, name="results"),
    path("auctions/<int:pk>/report/", results.report, name="report"),
    path("auctions/contracts/<int:pk>/", contracts.contract_page, name="contract"),
    path("auctions/contracts/<int:pk>/proof/", contracts.prove, name="prove"),
    path("auctions/contracts/<int:pk>/refuse/", contracts.refuse, name="refuse"),
    path("auctions/contracts/<int:pk>/refuse/withdraw/", contracts.withdraw_refusal, name="withdraw_refusal"),
    path("auctions/proofs/<int:pk>/return/", contracts.return_proof, name="return_proof"),
]
