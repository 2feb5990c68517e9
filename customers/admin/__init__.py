from customers.admin import equipment, metering, people

__all__ = ["equipment", "metering", "people"]
