from customers.admin import metering, people

__all__ = ["metering", "people"]
