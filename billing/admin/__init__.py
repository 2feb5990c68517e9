"""The admin's pages for billing, and those that span layers. Every module is imported here, to register its pages."""

from importlib import import_module
from pkgutil import iter_modules

for module in iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")
