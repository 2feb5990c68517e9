from django.apps import AppConfig
from django.contrib.admin.apps import AdminConfig


class ProjectConfig(AppConfig):
    """Makes Django find the site-wide commands and static files."""

    name = "config"


class StaffAdminConfig(AdminConfig):
    default_site = "config.admin_site.StaffSite"
