from customers.admin import equipment, metering, people, prices

__all__ = ["equipment", "metering", "people", "prices"]
