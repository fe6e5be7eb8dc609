from django.urls import path

from settlement import views

app_name = "settlement"
urlpatterns = [
    path("notes/", views.notes, name="notes"),
    path("notes/<int:pk>.json", views.note_calculation, name="note_calculation"),
    path("months/<month:month>/", views.month, name="month"),
    path("months/<month:month>/notes/", views.issue_notes, name="issue_notes"),
]
