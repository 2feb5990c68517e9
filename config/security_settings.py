"""Settings of logins and of the content security policy. docs/security.md describes them."""

from csp.constants import NONE, SELF

LOGIN_URL = LOGOUT_REDIRECT_URL = "account_login"
SESSION_COOKIE_AGE = ACCOUNT_SESSION_COOKIE_AGE = 12 * 60 * 60
PASSWORD_RESET_TIMEOUT = 60 * 60
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

ACCOUNT_ADAPTER = "billing.logins.adapters.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"  # Nobody chooses their own address: staff or an invitation give it.
ACCOUNT_REAUTHENTICATION_METHODS = ["password"]
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_RATE_LIMITS = {
    "login": "60/m/ip",
    "login_failed": "20/m/ip,5/5m/key,20/h/key",  # Wrong passwords and wrong codes are counted apart.
    "reset_password": "20/h/ip,5/h/key",
    "change_password": "5/m/user",
    "invite": "30/d/user",
}

MFA_ADAPTER = "billing.logins.adapters.TwoStepAdapter"
MFA_FORMS = {"activate_totp": "billing.logins.two_step_form.ActivationForm"}
MFA_RECOVERY_CODES_SHOW_ONCE = True
MFA_TOTP_TOLERANCE = 1

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        **{f"{kind}-src": [SELF] for kind in ("script", "style", "img", "connect")},
        "default-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}
