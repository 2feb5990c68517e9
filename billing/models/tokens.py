from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class ApiTokenQuerySet(models.QuerySet["ApiToken"]):
    def live(self) -> "ApiTokenQuerySet":
        return self.filter(revoked_at=None, expires_on__gte=timezone.localdate())


class ApiToken(models.Model):
    """Lets a program act as a user, within some scopes. The secret itself is not kept."""

    AUDIT_OWNER = "user"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("user"))
    name = models.CharField(_("name of the token"), max_length=60)
    scopes = models.CharField(_("scopes"), max_length=300)
    """The names of its scopes, with spaces between."""
    digest = models.CharField(max_length=64, unique=True, editable=False)
    ending = models.CharField(max_length=4, editable=False)
    """The secret's last characters, by which its owner can tell which token a program holds."""
    created_at = models.DateTimeField(auto_now_add=True)
    expires_on = models.DateField(_("valid through"))
    last_used_on = models.DateField(_("last used on"), null=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked at"), null=True)

    objects = ApiTokenQuerySet.as_manager()

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")
        ordering = ["-id"]
        default_permissions = []  # Everyone manages their own, and whoever may change users revokes anyone's.

    def __str__(self) -> str:
        return f"{self.name} (…{self.ending})"

    @property
    def is_live(self) -> bool:
        return not self.revoked_at and self.expires_on >= timezone.localdate()

    @property
    def state(self) -> str:
        return str(_("Usable") if self.is_live else _("Revoked") if self.revoked_at else _("Expired"))
