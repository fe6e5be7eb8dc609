from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from opcom_portal.demo.logins import PASSWORD


class NotTheDemoPassword:
    def validate(self, password: str, user: object = None) -> None:
        if password.strip().lower() == PASSWORD:
            raise ValidationError(self.get_help_text(), code="account.demo_password")

    def get_help_text(self) -> str:
        return _("The password cannot be the demo's.")
