from tariffs.admin import calendar, indices, schemes, versions, wheeling

__all__ = ["calendar", "indices", "schemes", "versions", "wheeling"]
