from django.contrib.auth.views import LogoutView
from django.urls import path

from opcom_portal.accounts.views import assistance, factors, passwords
from opcom_portal.web.access import public

urlpatterns = [
    path("login/", public(passwords.Login.as_view()), name="login"),
    path("login/code/", factors.second_factor, name="second_factor"),
    path("logout/", public(LogoutView.as_view()), name="logout"),
    path("password/", passwords.password, name="password"),
    path("password/forgotten/", passwords.forgotten, name="forgotten"),
    path("password/set/<uidb64>/<token>/", public(passwords.SetPassword.as_view()), name="set_password"),
    path("setup/<slug:token>/", passwords.setup, name="setup"),
    path("account/", factors.account, name="account"),
    path("account/app/", factors.enrol, name="enrol"),
    path("account/app/remove/", factors.remove_factor, name="remove_factor"),
    path("account/codes/", factors.recovery_codes, name="recovery_codes"),
    path("accounts/<int:pk>/", assistance.manage, name="manage_account"),
]
