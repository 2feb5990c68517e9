"""Settings of the API. docs/api.md describes it."""

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["billing.api.authentication.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["billing.api.authentication.HasScope"],
    "DEFAULT_THROTTLE_CLASSES": ["billing.api.throttles.Requests", "billing.api.throttles.Work"],
    # For each user, whatever the number of their tokens. Every POST counts as work too.
    "DEFAULT_THROTTLE_RATES": {"requests": "600/minute", "work": "30/minute"},
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["billing.api.formats.JsonParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "billing.api.formats.OneFormat",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_PAGINATION_CLASS": "billing.api.paging.Keyset",
    "DEFAULT_FILTER_BACKENDS": ["billing.api.filters.StrictFilters"],
    "DEFAULT_SCHEMA_CLASS": "billing.api.openapi.RouteSchema",
    "EXCEPTION_HANDLER": "billing.api.errors.respond",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Kenshin API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Make a token in the portal or the admin, and send it as `Authorization: Bearer <token>`. "
        "`Accept-Language: ja` or `en` chooses the language of labels and messages.\n\n"
        "Whole yen are integers, and decimals are strings. Days are those of Japan, and a range includes both "
        "its ends. A list comes in pages: follow `next` until it is null.\n\n"
        "Version 1 only gains routes, fields and values of enumerations. Ignore those that you do not know."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [],  # The default one names enumerations by hashes, which would change between releases.
    "SORT_OPERATIONS": False,
}
