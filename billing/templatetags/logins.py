from django import template

from billing.access import as_known_to
from billing.logins import adapters, invitations, two_step
from billing.models import Invitation
from customers.models import User

register = template.Library()
register.simple_tag(adapters.retailer_name)
register.filter("must_use_two_step", two_step.is_required)


@register.filter
def sees(holder: User | Invitation) -> str:
    if holder.all_sites:
        return str(invitations.ACCESS[invitations.access_of(holder)])
    return ", ".join(site.site_name or site.number for site in as_known_to(holder.customer_id, holder.sites.all()))
