from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "opcom_portal.accounts"
