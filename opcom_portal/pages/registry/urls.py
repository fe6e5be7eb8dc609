from django.urls import path

from opcom_portal.pages.registry import views

app_name = "registry"
urlpatterns = [
    path("", views.my_companies, name="companies"),
    path("<int:pk>/", views.company, name="company"),
    path("<int:pk>/account/", views.change_iban, name="change_iban"),
    path("accounts/<int:pk>/", views.decide_iban, name="decide_iban"),
    path("guarantees/<int:pk>/", views.guarantee, name="guarantee"),
    path("guarantees/<int:pk>/<slug:kind>/", views.guarantee_event, name="guarantee_event"),
    path("export/", views.export_companies, name="export"),
    path("import/", views.import_companies, name="import"),
    path("import/<int:pk>/", views.import_preview, name="import_preview"),
]
