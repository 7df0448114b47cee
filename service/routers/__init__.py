"""The routes. Each solving router turns a request into a solver's input, and its result into a response."""

from importlib import import_module
from pkgutil import iter_modules

ROUTERS = [import_module(f"{__name__}.{module.name}").router for module in iter_modules(__path__)]
