"""The `cameras` scenario's work: sample frames, and a vision model that names what is in them."""

from importlib.util import find_spec

from latus_ros.base.errors import InputError


def require(*modules: str) -> None:
    """Raises InputError, which says how to install it, if a module of the `cameras` extra is missing."""
    if missing := [module for module in modules if not find_spec(module)]:
        raise InputError(f"the Python package {missing[0]!r} is missing; it comes with the extra `cameras`")
