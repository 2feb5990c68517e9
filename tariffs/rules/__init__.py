"""The rules of the tariff texts as pure functions: no Django, no clock."""
