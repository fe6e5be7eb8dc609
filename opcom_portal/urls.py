from django.contrib import admin
from django.urls import include, path, register_converter

from opcom_portal import catalogue
from opcom_portal.web.converters import DayConverter, MonthConverter

register_converter(DayConverter, "day")
register_converter(MonthConverter, "month")

urlpatterns = [
    path("", include("opcom_portal.pages.urls")),
    path("", include("opcom_portal.accounts.urls")),
    path("admin/", admin.site.urls),
    *(path(prefix, include(module)) for prefix, module in catalogue.routes.items()),
]
