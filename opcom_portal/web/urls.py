from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.i18n import set_language

from opcom_portal.web.access import public
from opcom_portal.web.views import accounts, home

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", home.search, name="search"),
    path("demo/<str:name>", home.demo_workbook, name="demo_workbook"),
    path("login/", public(accounts.Login.as_view()), name="login"),
    path("logout/", public(LogoutView.as_view()), name="logout"),
    path("password/", accounts.password, name="password"),
    path("language/", public(set_language), name="language"),
    path("setup/<slug:token>/", accounts.setup, name="setup"),
]
