"""A package's public names, each imported when it is first used."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


def lazy_imports(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`, for the names in its `__all__`.

    Each name is found through the package's own import of it under TYPE_CHECKING. So the type checker and
    the check of the layers see every import that can happen.
    """

    @cache
    def homes() -> dict[str, str]:
        source = ast.parse(Path(str(sys.modules[package].__file__)).read_bytes())
        imports = (node for node in ast.walk(source) if isinstance(node, ast.ImportFrom))
        return {alias.name: str(node.module) for node in imports for alias in node.names}

    def find(name: str) -> object:
        if name not in sys.modules[package].__all__:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes()[name]), name)

    return find, lambda: list(sys.modules[package].__all__)
