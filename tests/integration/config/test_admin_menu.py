import re

import pytest
from django.contrib import admin

from audit.roles import ROLES
from tests.support.office import Staff

ONLY_BY_CONTRACT = "/admin/customers/equipmentlist/"


@pytest.mark.parametrize("role", ["no role", *ROLES])
def test_the_menu_has_the_lists_that_djangos_own_would(db, role):
    page = Staff(role).get("/admin/", follow=True)
    menu = re.search(r"<details.*</details>|$", page.text.split('class="menu"')[1].split("</div>")[0], re.DOTALL)[0]
    apps = admin.AdminSite.get_app_list(admin.site, page.wsgi_request)
    djangos = {(entry["admin_url"], str(entry["name"])) for app in apps for entry in app["models"]}
    shown = re.findall(r'<a href="([^"]+)"[^>]*>([^<]+)</a>', menu.replace("&#x27;", "'"))
    assert set(shown) == {(url, name) for url, name in djangos if url not in (None, ONLY_BY_CONTRACT)}
    assert bool(shown) == (role != "no role")
