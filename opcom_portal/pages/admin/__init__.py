from opcom_portal.pages.admin import companies, setup, users

__all__ = ["companies", "setup", "users"]
