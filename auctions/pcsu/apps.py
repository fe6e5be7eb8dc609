from django.apps import AppConfig


class PcsuConfig(AppConfig):
    name = "auctions.pcsu"
    verbose_name = "PCSU"
