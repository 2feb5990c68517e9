from tariffs.admin import calendar, indices, schemes, versions

__all__ = ["calendar", "indices", "schemes", "versions"]
