from customers.admin import equipment, metering, people, prices, standby

__all__ = ["equipment", "metering", "people", "prices", "standby"]
