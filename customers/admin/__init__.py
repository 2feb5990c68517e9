from customers.admin import metering, people, prices

__all__ = ["metering", "people", "prices"]
