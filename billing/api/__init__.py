"""The REST API at /api/v1/. It is public: routes, fields and values are only ever added."""
