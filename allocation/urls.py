from django.urls import path

from allocation.views import annexes, chain, figures, sessions, years

app_name = "allocation"
_ANNEX = "sessions/<int:session_id>/licences/<int:licence_id>/annex-<int:number>"
urlpatterns = [
    path("", years.overview, name="overview"),
    path("open/", years.open_year, name="open_year"),
    path("<int:number>/", years.year, name="year"),
    path("<int:number>/calendar/", years.edit_calendar, name="calendar"),
    path("<int:number>/producers/", chain.producers, name="producers"),
    path("<int:number>/producers/send/", chain.send_annex_2, name="send_annex_2"),
    path("<int:number>/buyers/", chain.buyers, name="buyers"),
    path("<int:number>/buyers/send/", chain.send_consolidation, name="send_consolidation"),
    path("<int:number>/licences/<int:licence_id>/", chain.dossier, name="dossier"),
    path("<int:number>/licences/<int:licence_id>/ask/", chain.ask, name="ask"),
    path("<int:number>/licences/<int:licence_id>/figures/<slug:name>/", figures.enter, name="enter"),
    path("<int:number>/figures/<slug:name>/", figures.upload, name="figures_upload"),
    path("<int:number>/figures/<slug:name>/template/", figures.template, name="figures_template"),
    path("<int:number>/figures/<slug:name>/accept/", figures.accept, name="accept"),
    path("figures/<int:pk>/", figures.preview, name="figures_preview"),
    path("requests/<int:pk>/answer/", chain.answer, name="answer"),
    path("requests/<int:pk>/evidence/", chain.evidence, name="evidence"),
    path("upload/", annexes.upload, name="upload"),
    path("upload/<int:pk>/", annexes.preview, name="preview"),
    path("submissions/", annexes.submissions, name="submissions"),
    path("submissions/<int:pk>/", annexes.receipt, name="receipt"),
    path("sessions/<int:pk>/", sessions.session, name="session"),
    path("sessions/<int:pk>/run/", sessions.make_draft, name="make_draft"),
    path(f"{_ANNEX}/", annexes.send, name="send"),
    path(f"{_ANNEX}/template/", annexes.template, name="template"),
    path(f"{_ANNEX}/type/", annexes.type_in, name="type"),
    path("runs/<int:pk>/", sessions.run, name="run"),
    path("runs/<int:pk>/publish/", sessions.publish, name="publish"),
    path("runs/<int:pk>/<month:month>/", sessions.run, name="run_month"),
    path("runs/<int:pk>/<month:month>.json", sessions.run_month_file, name="run_month_file"),
    path("allocations/", sessions.allocations, name="allocations"),
    path("allocations/<int:pk>/", sessions.why, name="why"),
]
