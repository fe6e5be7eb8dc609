from django.urls import path
from django.views.i18n import set_language

from opcom_portal.pages import health, home
from opcom_portal.web.access import public

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", home.search, name="search"),
    path("demo/<str:name>", home.demo_workbook, name="demo_workbook"),
    path("language/", public(set_language), name="language"),
    path("health/", health.health, name="health"),
]
