"""The modules beside a plug-in that it imports.

Its folder is never put on `sys.path`, where any stray file could be run by a library's import. Only the modules that
its `import` statements name can be imported, and their source travels with each run, so workers need no shared disk.
"""

import ast
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from runners.io.files import read_bytes


@dataclass(frozen=True)
class Source:
    """A module's code, and the file that it came from."""

    file: str
    code: bytes
    is_package: bool = False


class _Importer(MetaPathFinder, Loader):
    """Imports from source that is held in memory."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if source := self.sources.get(fullname):
            return ModuleSpec(fullname, self, origin=source.file, is_package=source.is_package)
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        module.__file__ = source.file
        exec(compile(source.code, source.file, "exec"), vars(module))


_importer = _Importer()


def known() -> dict[str, Source]:
    """The neighbours that this process can import, by module name."""
    return dict(_importer.sources)


def make_importable(sources: Mapping[str, Source]) -> None:
    """Let these modules be imported. If any has changed, all are imported afresh, since they may use each other."""
    import cloudpickle

    if any(_importer.sources.get(name, source) != source for name, source in sources.items()):
        for name in sources.keys() & _importer.sources.keys() & sys.modules.keys():
            cloudpickle.register_pickle_by_value(sys.modules[name])  # a plug-in that has the old one keeps it
            del sys.modules[name]
    _importer.sources.update(sources)
    if sources and _importer not in sys.meta_path:
        sys.meta_path.append(_importer)


def imported_by(code: bytes, folder: Path) -> dict[str, Source]:
    """The modules in a folder that some code imports, directly or through each other. Installed ones come first."""
    found: dict[str, Source] = {}
    names = list(_imported_names(code))
    while names:
        name = names.pop()
        if name not in found and not _is_installed(name):
            for module, source in _modules_named(name, folder):
                found[module] = source
                names.extend(_imported_names(source.code))
    return found


def _imported_names(code: bytes) -> Iterator[str]:
    """The top-level names in its absolute imports, within functions too."""
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):  # it is reported if the code is ever run
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and node.level == 0:
            yield node.module.partition(".")[0]


def _is_installed(name: str) -> bool:
    return name not in _importer.sources and (name in sys.modules or find_spec(name) is not None)


def _modules_named(name: str, folder: Path) -> Iterator[tuple[str, Source]]:
    """A module, or a package and everything in it."""
    file, package = folder / f"{name}.py", folder / name
    start = package / "__init__.py"
    if file.is_file() and not start.is_file():
        yield name, Source(str(file), read_bytes(file))
    elif package.is_dir() and any(package.rglob("*.py")):
        yield name, Source(str(start), read_bytes(start) if start.is_file() else b"", is_package=True)
        inner_names = {path.stem for path in package.iterdir()} - {"__init__"}
        for inner in sorted(filter(str.isidentifier, inner_names)):
            for module, source in _modules_named(inner, package):
                yield f"{name}.{module}", source
