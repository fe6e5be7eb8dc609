from opcom_portal.registry.admin import companies, setup, users

__all__ = ["companies", "setup", "users"]
