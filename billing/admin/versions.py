from dataclasses import asdict
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from audit import approvals, trail
from audit.admin_base import approval_redirect
from billing.admin.price_sheet import price_sheet
from billing.tariff_review.affected_contracts import find_affected_contracts
from billing.tariff_review.change_reach import reach
from billing.tariff_review.impact import impact
from common.admin_base import require
from tariffs import versions
from tariffs.admin.versions import TariffVersionAdmin
from tariffs.comparison import side_by_side
from tariffs.models import TariffVersion
from tariffs.plausibility import version_cautions


@admin.register(TariffVersion)
class ReviewedVersionAdmin(TariffVersionAdmin):
    object_pages = (*TariffVersionAdmin.object_pages, "review")

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        context["grid"] = grid = getattr(context["adminform"].form, "grid", None)
        if obj := kwargs.get("obj"):  # After a refused form, it holds what was typed.
            context["sheet"] = price_sheet(TariffVersion.objects.get(pk=obj.pk), grid)
        return super().render_change_form(request, context, *args, **kwargs)

    def review_page(self, request: HttpRequest, version: TariffVersion) -> HttpResponse:
        """Show the difference from the version before. For a draft, show its impact too, and ask to put it in force."""
        old = versions.predecessor(version)
        shown = {
            "old": str(old or ""),
            "new": str(version),
            "pairs": [asdict(pair) for pair in side_by_side(old, version)],
            "version": version.pk,
            "fingerprint": versions.fingerprint(version),
        }
        plan = versions.enactment(version) if version.status == TariffVersion.Status.DRAFT else None
        sound = bool(plan and not plan.faults)
        cautions = list(version_cautions(version, old)) if plan else []
        if request.method == "POST":
            require(sound and self.has_change_permission(request, version))
            if request.POST.get("shown") != shown["fingerprint"]:
                text = _("The draft, or the version before it, has changed since this page was shown. Check it again.")
                messages.error(request, text)
            elif cautions and not request.POST.get("confirmed"):
                messages.error(request, _("Tick the box to say that you have checked the values."))
            else:
                subject = f"{self.opts.verbose_name}: {version}"
                details = {"page": trail.key(version), "payload": shown, "cautions": cautions}
                return approval_redirect(request, approvals.ask(request.user.pk, "version", subject, **details))
        return self.page(
            request,
            "review",
            _("Difference and impact"),
            original=version,
            shown=shown,
            plan=plan,
            cautions=cautions,
            impact=impact(version) if sound else None,
            affected=find_affected_contracts(version) if plan else None,
            reach=reach([(None, version)]) if sound else None,
            may_ask=sound and self.has_change_permission(request, version),
        )
