from django.urls import path

from billing.portal import account_statements, advice, notices, users, views
from billing.portal.page_urls import PAGES
from billing.portal.tokens import revoke_token, tokens

app_name = "portal"
urlpatterns = [
    *PAGES,
    path("invoices/<int:sequence>/", views.invoice, name="invoice"),
    path("invoices/<int:sequence>/pdf/", views.pdf, name="pdf"),
    path("notices/", notices.notices, name="notices"),
    path("notices/<int:pk>/", notices.notice, name="notice"),
    path("statements/<int:pk>/", account_statements.statement, name="statement"),
    path("statements/<int:pk>/pdf/", account_statements.pdf, name="statement_pdf"),
    path("sites/<int:pk>/power/", advice.contract_power, name="site_power"),
    path("sites/<int:pk>/plans/", advice.plans, name="site_plans"),
    path("sites/<int:pk>/estimate/", advice.month_so_far, name="site_estimate"),
    path("tokens/", tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", revoke_token, name="revoke_token"),
    path("users/", users.users, name="users"),
    path("users/<int:pk>/", users.user, name="user"),
    path("users/<int:pk>/remove/", users.remove, name="remove_user"),
    path("invitations/<int:pk>/withdraw/", users.withdraw, name="withdraw_invitation"),
]
