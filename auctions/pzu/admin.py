from django.contrib import admin

from auctions.pzu.models import Zone
from opcom_portal.pages.admin.base import RegistryAdmin


@admin.register(Zone)
class ZoneAdmin(RegistryAdmin):
    list_display = ["name", "code"]
