from django.urls import path

from opcom_portal.pages.approvals import views

app_name = "approvals"
urlpatterns = [
    path("", views.queue, name="queue"),
    path("<int:pk>/", views.proposal, name="proposal"),
    path("reverse/<str:code>/<int:pk>/", views.reverse_row, name="reverse"),
]
