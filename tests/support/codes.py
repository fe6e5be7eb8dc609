from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice


def app_code(user):
    """What the user's authenticator app shows now."""
    return f"{totp(TOTPDevice.objects.filter(user=user).latest('pk').bin_key):06}"
