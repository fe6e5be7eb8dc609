from django.urls import path

from auctions.pzu.views import bids, days, public

app_name = "pzu"
_BID = "days/<int:pk>/bids/<int:company_id>"
_PUBLIC = "results/<slug:zone>/<day:day>"
urlpatterns = [
    path("days/", days.day_list, name="days"),
    path("days/open/", days.open_days, name="open"),
    path("days/<int:pk>/", days.day, name="day"),
    path("days/<int:pk>/gate/", days.gate, name="gate"),
    path("days/<int:pk>/gate/correct/", days.correct_gate, name="correct_gate"),
    path("days/<int:pk>/remove/", days.remove, name="remove"),
    path("days/<int:pk>/clear/", days.clear, name="clear"),
    path("days/<int:pk>/notice/", days.notice, name="notice"),
    path("days/<int:pk>/publish/<int:run_id>/", days.publish, name="publish"),
    path(_BID + "/", bids.bid, name="bid"),
    path(_BID + ".xlsx", bids.template, name="template"),
    path(_BID + "/type/", bids.typed, name="type"),
    path(_BID + "/upload/", bids.upload, name="upload"),
    path(_BID + "/copy/<int:source_id>/", bids.copy, name="copy"),
    path(_BID + "/withdraw/", bids.withdraw, name="withdraw"),
    path("days/uploads/<int:pk>/", bids.preview, name="preview"),
    path("results/", public.day_list, name="public_days"),
    path(_PUBLIC + "/", public.day_page, name="public_day"),
    path(_PUBLIC + ".<slug:extension>", public.day_file, name="public_file"),
    path(_PUBLIC + "/<int:number>/", public.interval, name="interval"),
]
